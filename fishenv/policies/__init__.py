"""Control laws, and users' own."""

from fishenv.policies.base import Policy
from fishenv.policies.registry import BUILT_IN, RULES, PolicySource, make_policy

__all__ = ["BUILT_IN", "RULES", "Policy", "PolicySource", "make_policy"]

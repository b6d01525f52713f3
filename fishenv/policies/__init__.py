"""Control laws, and users' own."""

from fishenv.policies.base import Policy
from fishenv.policies.registry import RULES, PolicySource, make_policy

__all__ = ["RULES", "Policy", "PolicySource", "make_policy"]

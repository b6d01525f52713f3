"""From data to a model of the stock."""

from fishenv.assessment.dynamic import fit
from fishenv.assessment.result import Fit

__all__ = ["Fit", "fit"]

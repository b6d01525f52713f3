"""Running policies, measuring them, and storing the results."""

from fishenv.evaluation.comparison import compare
from fishenv.evaluation.results import Results, load_results

__all__ = ["Results", "compare", "load_results"]

"""From what a user typed or passed to an estimator."""

from typing import Any

from fishenv._userfiles import load_object
from fishenv.errors import FishenvError, suggest
from fishenv.estimators.base import Estimator, TrueState
from fishenv.estimators.bayes.filter import Bayes
from fishenv.estimators.cpue import CpueEstimator
from fishenv.estimators.imhse.guaranteed import Imhse
from fishenv.estimators.imhse.least_squares import ImhseLeastSquares
from fishenv.estimators.kalman import ExtendedKalman
from fishenv.estimators.luenberger import Luenberger
from fishenv.estimators.newton import Newton
from fishenv.simulation.options import Configurable

ESTIMATORS: dict[str, type[Configurable]] = {
    estimator.name: estimator
    for estimator in (
        CpueEstimator, Bayes, Imhse, ImhseLeastSquares, ExtendedKalman, Luenberger, Newton,
        TrueState,
    )
}  # fmt: skip


def make_estimator(source: Any, /, **options: Any) -> Estimator:
    """Make an estimator, to give to a rule or to run yourself.

    Args:
        source: A built-in name, `file.py:Class`, a class or an instance.
        **options: The estimator's own.

    Example:
        >>> fishenv.make_policy("lq", estimator=fishenv.make_estimator("imhse", horizon=5))
    """
    if isinstance(source, str):
        file, found, name = source.partition(".py:")
        if not found and source not in ESTIMATORS:
            raise FishenvError(f"Unknown estimator '{source}'. {suggest(source, ESTIMATORS)}")
        source = load_object(f"{file}.py", name) if found else ESTIMATORS[source]
    if isinstance(source, type):
        source = source(**options)
    elif options:
        raise FishenvError("An estimator that is already built takes no options.")
    if not isinstance(source, Estimator):
        raise FishenvError(f"An estimator needs reset(briefing, n) and update(obs): {source!r}.")
    return source

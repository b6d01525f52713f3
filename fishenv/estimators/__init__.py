"""Estimators turn reports into a belief about the hidden stock."""

from fishenv._userfiles import load_object
from fishenv.errors import FishenvError, suggest
from fishenv.estimators.base import Estimate, Estimator, TrueState
from fishenv.estimators.cpue import CpueEstimator

ESTIMATORS: dict[str, type[Estimator]] = {"cpue": CpueEstimator, "true-state": TrueState}


def make_estimator(source: object) -> Estimator:
    """An estimator from its name, `file.py:Class`, a class or an instance."""
    if isinstance(source, str):
        file, found, name = source.partition(".py:")
        if not found and source not in ESTIMATORS:
            raise FishenvError(f"Unknown estimator '{source}'. {suggest(source, ESTIMATORS)}")
        source = load_object(f"{file}.py", name) if found else ESTIMATORS[source]
    estimator = source() if isinstance(source, type) else source
    if not isinstance(estimator, Estimator):
        raise FishenvError(f"An estimator needs reset(briefing, n) and update(obs): {source!r}.")
    return estimator


__all__ = ["ESTIMATORS", "Estimate", "Estimator", "make_estimator"]

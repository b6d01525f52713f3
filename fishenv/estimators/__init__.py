"""Estimators turn reports into a belief about the hidden stock."""

from fishenv.estimators.base import Estimate, Estimator
from fishenv.estimators.registry import ESTIMATORS, make_estimator

__all__ = ["ESTIMATORS", "Estimate", "Estimator", "make_estimator"]

"""Interval moving-horizon state estimation. docs/estimators.md gives the method."""

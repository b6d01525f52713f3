"""Bounds on a fishery, and the states from which it can keep to them."""

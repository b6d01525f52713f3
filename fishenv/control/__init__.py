"""Feedback laws from control theory, which the policies of the same names apply."""

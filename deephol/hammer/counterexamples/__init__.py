"""Showing that a goal is false, by small values at which it evaluates to false."""

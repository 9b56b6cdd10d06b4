"""Floating-point predictors, each written to be read beside its paper."""

"""How good a predictor is on a recording."""

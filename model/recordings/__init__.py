"""Recordings: reading them, making them up, and writing forecasts beside them."""

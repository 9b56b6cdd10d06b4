"""Samples in and forecasts out over a serial line."""

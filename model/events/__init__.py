"""What the eye is doing, and where a saccade will land."""

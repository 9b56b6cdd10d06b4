"""A tracker's voltages in, and the forecast's out."""

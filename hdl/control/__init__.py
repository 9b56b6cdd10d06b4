"""A predictor under the control of registers, and the buses that reach them."""

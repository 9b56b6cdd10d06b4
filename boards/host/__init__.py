"""The computer's end of the serial line."""

"""The scheduler, and the pipelined machine that runs a dataflow graph."""

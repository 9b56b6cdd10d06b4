"""The core as a folder for a vendor toolchain."""

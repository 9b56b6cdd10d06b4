"""`python -m build_bitstream` is `foregaze build`."""

import sys

from foregaze.cli import main  # pyright: ignore[reportMissingImports]

if __name__ == "__main__":
    sys.exit(main(["build", *sys.argv[1:]]))

"""`python -m isofront`, the same as the `isofront` command."""

import sys

from isofront._cli import main

if __name__ == "__main__":
    sys.exit(main())

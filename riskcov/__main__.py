"""`python -m riskcov` is the `riskcov` command."""

import sys

from riskcov.cli import main

if __name__ == "__main__":
    sys.exit(main())

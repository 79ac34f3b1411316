"""`python -m riskcov` is the `riskcov` command."""

from riskcov.cli import run

if __name__ == "__main__":
    run()

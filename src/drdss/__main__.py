"""`python -m drdss` is the `drdss` command."""

from drdss.app.cli import main

if __name__ == "__main__":
    main()

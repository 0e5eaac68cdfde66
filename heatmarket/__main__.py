"""`python -m heatmarket` is the `heatmarket` command."""

from heatmarket.cli import main

if __name__ == "__main__":
    main()

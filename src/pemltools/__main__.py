"""`python -m pemltools` is the `pemltools` command."""

from pemltools.cli.main import main

if __name__ == "__main__":
    main()

"""`python -m pemltools` is the `pemltools` command."""


def main() -> None:
    # Each worker process imports this module anew, and has no use for the commands.
    from pemltools.cli import main as commands

    commands.main()


if __name__ == "__main__":
    main()

"""Lets `python -m crustxr.cli` run the command."""

from ._app import main

if __name__ == "__main__":
    main(prog_name="crustxr")

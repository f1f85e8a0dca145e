"""The command line. Commands import numpy, scipy and SQLAlchemy only once they run."""

from pcistream.cli.app import main

__all__ = ["main"]

"""`python -m pcistream`."""

from pcistream.cli import main

main()

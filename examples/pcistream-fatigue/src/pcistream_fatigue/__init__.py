"""The capability of fatigue lives: an example of a pcistream plugin package."""

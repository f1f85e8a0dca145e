"""The config file: its sections, and loading it."""

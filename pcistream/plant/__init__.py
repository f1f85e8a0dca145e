"""Simulated production, for `pcistream demo` and `pcistream simulate`."""

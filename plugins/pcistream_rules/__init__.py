"""First-party control charts, run rules and shift detectors."""

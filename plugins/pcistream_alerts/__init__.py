"""First-party alerters."""

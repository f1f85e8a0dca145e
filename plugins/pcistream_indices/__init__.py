"""First-party index sets."""

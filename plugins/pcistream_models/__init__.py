"""First-party distribution models, and the hook that chooses among them."""

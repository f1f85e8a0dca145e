"""First-party sources of messages."""

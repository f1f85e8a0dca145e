"""First-party decoders of messages and readers of files."""

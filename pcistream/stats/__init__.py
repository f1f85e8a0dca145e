"""Pure numpy and scipy shared by the host and by plugins. No I/O."""

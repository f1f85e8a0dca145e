"""Windows, evaluation, charts and alarm state: (state, batch) -> changes. No I/O, no clock."""

"""The SQL store: its tables, the write transaction and the read queries."""

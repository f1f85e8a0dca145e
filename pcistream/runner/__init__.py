"""The loop that joins source, engine and store, and the delivery of alerts."""

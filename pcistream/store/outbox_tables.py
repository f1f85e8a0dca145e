"""The tables of alert delivery."""

"""Home-made tables of trips or events."""

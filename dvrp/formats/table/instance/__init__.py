"""The instance of a table: `derived` with its `orders`, `speed` and `meta`, and the `repeats` of it in later rows."""

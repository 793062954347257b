"""The instance of a table: `derived` makes it, with its `orders` and `speed`. `repeats` holds later rows against it."""

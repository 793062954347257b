"""The instance of a table. `derived` makes it, with its `orders`, `locations`, `fleet` and `speed`.

`repeats` holds later rows against it.
"""

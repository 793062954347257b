"""The same-day delivery benchmark."""

"""The events that the paper does not have ("Extensions" in `specs/model.md`), and their transitions.

The rules of the extensions are in `rules/limits.py` and `rules/changes.py`. A run that has none of these events, of an
instance that has none of the new fields, is a run of the paper's model.
"""

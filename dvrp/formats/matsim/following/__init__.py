"""Reads each event, follows its vehicle or rider, and notes in the journal what the translation needs.

Nothing is compared here. Each module hands what an event says to the one of the same name in `checks/`.
"""

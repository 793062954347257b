"""The validator on partial logs, against a search for completions that shares no code with it."""

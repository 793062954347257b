"""Past runs: `Store`, `Replay`, `diff` and explanations."""

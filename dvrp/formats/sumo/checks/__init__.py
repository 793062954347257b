"""The cross-checks of a SUMO run."""

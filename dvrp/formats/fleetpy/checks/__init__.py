"""The cross-checks of a FleetPy run."""

"""The files of a FleetPy run, as records."""

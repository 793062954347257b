"""FleetPy's result folders."""

"""RidePy's event logs."""

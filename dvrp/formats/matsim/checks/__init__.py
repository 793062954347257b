"""The cross-checks of a MATSim run. Each gets a record as it was before the event, and changes nothing in it."""

"""The files beside MATSim's events, and its table of rides."""

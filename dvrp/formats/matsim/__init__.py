"""MATSim's DRT and taxi runs."""

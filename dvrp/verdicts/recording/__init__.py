"""`dvrp.Recorder`: from the calls of a home-made simulator to a trace."""

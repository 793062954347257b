"""The files of a SUMO run, as records."""

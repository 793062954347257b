"""The cross-checks of a MATSim run. Those of the first pass also note in the journal what they have followed."""

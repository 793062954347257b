"""New runs: `Simulation`, its policies, what-if branches, and random instances."""

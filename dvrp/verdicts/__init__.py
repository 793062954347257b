"""From whatever a user calls a run to its report: `validate`, `audit`, `Monitor` and certificates."""

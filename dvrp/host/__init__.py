"""What runs on this machine beside dvrp: other programs, worker processes, and a user's own Python code."""

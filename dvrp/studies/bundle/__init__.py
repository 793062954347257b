"""A bundle: a zip file with all that a reviewer needs to check a study's table, and that check."""

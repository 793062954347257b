"""Whole studies: the file that describes one, its runs, their statistics and a plot."""

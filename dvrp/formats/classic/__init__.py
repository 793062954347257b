"""The classic static benchmarks (Li and Lim, Solomon, VRPLIB, Cordeau), and solutions that list routes."""

"""Instances in the files of published benchmarks. Each module has `detect` and `read`."""

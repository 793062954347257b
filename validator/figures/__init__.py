"""The figures of a report: `metrics` for any run, and the `scores` of the benchmarks. The others serve `metrics`."""

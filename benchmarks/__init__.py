"""Each module here with a `measure()` is a benchmark. Run them with `python -m benchmarks`."""

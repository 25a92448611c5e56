"""What `coast bench` runs. Private; docs/benchmark.md describes it."""

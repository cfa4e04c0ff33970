"""Benchmarks. Run each from the repository root, as `scripts/run python -m benchmarks.NAME`."""

"""Benchmarks: each budget, measured and printed beside its target."""

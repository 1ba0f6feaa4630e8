"""Benchmarks. `python -m pytest bench` ends with one table of figures beside their targets."""

"""Benchmarks of heatmarket beside other open tools: `python -m benchmarks --help`."""

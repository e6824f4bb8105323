"""Synthesised playing with exact truth, for fitting, benchmarks and tests alike."""

"""Simulated studies: methods, annotators, the runner and its result files."""

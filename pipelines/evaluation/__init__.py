"""Evaluating a prover on a benchmark, and the figures and results files that come of it."""

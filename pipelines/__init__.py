"""Beam jobs, the TFX pipeline and the rounds of a run. The command line is their interface."""

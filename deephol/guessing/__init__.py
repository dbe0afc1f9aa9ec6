"""Guessing a term: a witness, a value for a general assumption, or a test to split on."""

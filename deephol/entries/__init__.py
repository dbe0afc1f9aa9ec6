"""Particular entries of a corpus, as the rules ask for them."""

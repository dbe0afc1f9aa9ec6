"""Strategies that calculate. Stock tactics do every step; we only choose their terms."""

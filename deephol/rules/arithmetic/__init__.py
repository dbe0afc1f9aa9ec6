"""Strategies for arithmetic. HOL Light's own tactics do every step; these only choose the terms."""

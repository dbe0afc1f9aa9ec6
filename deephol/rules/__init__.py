"""The kinds of action that a best-first search is offered. table.py lists them."""

"""The rules, each of which proposes one kind of action to a search. table.py lists them."""

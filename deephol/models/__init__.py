"""The learned models (two towers, critic, term model): how they are stored, and run in NumPy."""

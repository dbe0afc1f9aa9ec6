"""A stored model, and predicting with it in NumPy."""

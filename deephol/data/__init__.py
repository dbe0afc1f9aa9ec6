"""Training data: the examples and scripts made from proofs, and the files that hold them."""

"""Reading the proofs of our SMT solver, and repeating them with stock tactics."""

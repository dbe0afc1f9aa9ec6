"""The prover as people use it: on their own goals, for proofs that they can paste."""

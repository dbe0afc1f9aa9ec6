"""Training a model. This is the only part of the prover that imports TensorFlow."""

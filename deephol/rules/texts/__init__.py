"""Using the tactics and the proofs of a loaded library, as the text that they are."""

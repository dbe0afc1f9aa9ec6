"""Training a model. This is the only part of the prover that imports Keras."""

import os

from deephol.training import cuda

# Without these, either backend takes nearly all of a GPU's memory as it starts.
os.environ.setdefault("TF_FORCE_GPU_ALLOW_GROWTH", "true")
os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
if os.environ.get("KERAS_BACKEND", "tensorflow") == "tensorflow":
    cuda.load_cusolver()

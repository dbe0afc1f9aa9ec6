"""Training a model. This is the only part of the prover that imports Keras."""

import ctypes
import os
import sys
from pathlib import Path


def load_cusolver() -> None:
    """Loads the cuSOLVER of the `gpu` extra, if it is there, before TensorFlow looks for a GPU.

    TensorFlow 2.21 searches the folder of each of NVIDIA's packages but cuSOLVER's, and uses no GPU
    if one library is missing. A library that is already loaded needs no search.
    """
    for folder in sys.path:
        for library in Path(folder).glob("nvidia/cusolver/lib/libcusolver.so.*"):
            ctypes.CDLL(str(library))
            return


# Without these, either backend takes nearly all of a GPU's memory as it starts.
os.environ.setdefault("TF_FORCE_GPU_ALLOW_GROWTH", "true")
os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
if os.environ.get("KERAS_BACKEND", "tensorflow") == "tensorflow":
    load_cusolver()

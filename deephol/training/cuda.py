"""Helping TensorFlow to find the CUDA libraries that the `gpu` extra installs."""

import ctypes
import sys
from pathlib import Path


def load_cusolver() -> None:
    """Call this before TensorFlow looks for a GPU. Without the extra it does nothing.

    TensorFlow 2.21 searches the folder of each of NVIDIA's packages but cuSOLVER's, and uses no GPU
    if one library is missing. A library that is already loaded needs no search.
    """
    for folder in sys.path:
        for library in Path(folder).glob("nvidia/cusolver/lib/libcusolver.so.*"):
            ctypes.CDLL(str(library))
            return

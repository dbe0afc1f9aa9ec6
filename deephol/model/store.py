"""A model's folder: model.json, and the arrays of its weights, vocabulary and precedents."""

import contextlib
import functools
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pydantic

from deephol.config import ModelConfig
from deephol.measures.neighbours import Precedents
from hol_light import BadInputError
from holist_io import storage
from holist_io.arrays import Arrays, cached_arrays, read_arrays, write_arrays
from holist_io.cache import digest

FORMAT_VERSION = 1
MANIFEST = "model.json"
SHIPPED = str(Path(__file__).parent.parent / "shipped")
_WEIGHTS, _PRECEDENTS = "weights.npz", "precedents.npz"


@dataclass(frozen=True)
class Model:
    folder: str
    config: ModelConfig
    precedents: Precedents
    manifest: dict[str, Any]

    @property
    def identity(self) -> str:
        """A digest of its arrays."""
        return str(self.manifest["identity"])

    def has_learned_from(self, twin_key: int) -> bool:
        return twin_key in self.precedents.theorems

    @functools.cached_property
    def key(self) -> str:
        """A digest of its weights' file, for what is cached about them."""
        with _naming(f"{self.folder}/{_WEIGHTS}"):
            return digest(storage.read(f"{self.folder}/{_WEIGHTS}"), Path(__file__).read_bytes())

    def weights(self) -> Arrays:
        """By name, in single precision, and the vocabulary."""

        def unpacked() -> Arrays:
            arrays = _read_arrays(self.folder, _WEIGHTS)
            vocabulary = arrays.pop("vocabulary")
            names = weight_names(self.config, len(arrays))
            named = {name: arrays[f"{i:03d}"].astype(np.float32) for i, name in enumerate(names)}
            return named | {"vocabulary": vocabulary}

        return cached_arrays("weights", self.key, unpacked)


def weight_names(config: ModelConfig, count: int) -> list[str]:
    """In the order in which Keras lists the `count` weights, and in which they are stored."""

    def dense(*layers: str) -> list[str]:
        return [f"{layer}.{part}" for layer in layers for part in ("kernel", "bias")]

    goal = ["goal.norm.gamma", "goal.norm.beta", *dense("goal.first", "goal.residual")]
    rest = ["premise.norm.gamma", "premise.norm.beta"]
    rest += dense("premise.first", "goal.head", "premise.head")
    rest += dense("combiner.first", "combiner.second", "combiner.third")
    size = (count - len(goal) - len(rest)) // (1 if config.share_encoder else 2)
    own = [] if config.share_encoder else [f"premise.encoder.{i}" for i in range(size)]
    return [*(f"goal.encoder.{i}" for i in range(size)), *goal, *own, *rest]


def load(folder: str = SHIPPED) -> Model:
    path = f"{folder}/{MANIFEST}"
    if not storage.exists(path):
        raise BadInputError(f"{folder} is not a model: it has no {MANIFEST}")
    try:
        manifest = storage.read_json(path)
        if manifest["format"] != FORMAT_VERSION:
            raise BadInputError(f"it has format {manifest['format']}, not {FORMAT_VERSION}")
        config = ModelConfig.model_validate(manifest["model"])
    except (ValueError, KeyError, TypeError, pydantic.ValidationError) as error:
        raise BadInputError(f"cannot read {path}: {str(error).splitlines()[0]}") from error
    return Model(folder, config, Precedents.load(_read_arrays(folder, _PRECEDENTS)), manifest)


def save(
    folder: str,
    config: ModelConfig,
    arrays: tuple[Sequence[Any], Any],
    precedents: Precedents,
    history: dict[str, Any],
) -> None:
    """`arrays` are the weights, which are stored in half precision, and the vocabulary.

    The manifest goes last: a folder with one is whole.
    """
    weights = {f"{i:03d}": weight.astype(np.float16) for i, weight in enumerate(arrays[0])}
    files = {
        _WEIGHTS: {**weights, "vocabulary": arrays[1]},
        _PRECEDENTS: precedents.arrays(),
    }
    for name, content in files.items():
        write_arrays(f"{folder}/{name}", content, compress=True)
    identity = digest(*(array.tobytes() for file in files.values() for array in file.values()))
    manifest = {
        "format": FORMAT_VERSION,
        "identity": identity,
        "model": config.model_dump(),
    }
    storage.write_json(f"{folder}/{MANIFEST}", manifest | history)


def copy(source: str, target: str) -> None:
    for name in (_WEIGHTS, _PRECEDENTS, MANIFEST):
        storage.write(f"{target}/{name}", storage.read(f"{source}/{name}"))


def _read_arrays(folder: str, name: str) -> dict[str, Any]:
    with _naming(f"{folder}/{name}"):
        return read_arrays(f"{folder}/{name}")


@contextlib.contextmanager
def _naming(path: str) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise BadInputError(f"cannot read {path}: {error}") from error

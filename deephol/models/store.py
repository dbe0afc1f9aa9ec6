"""Loads and saves a model's folder: its manifest, weights, precedents and auxiliary models."""

import contextlib
import functools
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pydantic

from deephol.config import ModelConfig
from deephol.data import script_collection
from deephol.data.script_collection import ScriptCollection
from deephol.features.neighbours import Precedents
from deephol.models.critic import Critic
from deephol.models.term_model import TermModel
from hol_light import BadInputError
from holist_io import formats, storage
from holist_io.arrays import Arrays, cached_arrays, read_arrays, write_arrays
from holist_io.cache import cached_folder, digest

FORMAT_VERSION = 2
MANIFEST = "model.json"
SHIPPED = str(Path(__file__).parent.parent / "shipped")
_WEIGHTS, _PRECEDENTS = "weights.npz", "precedents.npz"
_OWN = "own"
_SCRIPTS, _TERMS, _CRITIC = "scripts.npz.zst", "terms.npz", "critic.npz"


@dataclass(frozen=True)
class AuxiliaryModels:
    """What a model has beside its two towers."""

    scripts: ScriptCollection = field(default_factory=lambda: ScriptCollection.of(()))
    term_model: TermModel = field(default_factory=TermModel.untrained)
    critic: Critic | None = None
    """It is None until there are search traces to train it on."""


@dataclass(frozen=True)
class Model:
    """A stored model. Its weights and auxiliary models are read when they are asked for."""

    folder: str
    config: ModelConfig
    precedents: Precedents
    manifest: dict[str, Any]

    @property
    def identity(self) -> str:
        """A digest of its arrays."""
        return str(self.manifest["identity"])

    @property
    def predictor(self) -> str | None:
        """MODULE:FUNCTION, if a user's learner made this model. It then has no towers of ours."""
        return self.manifest.get("predictor")

    @property
    def own_files(self) -> list[str]:
        """The files that a user's learner wrote, by their paths within the model's folder."""
        return _own_files(self.folder)

    def own_folder(self) -> Path:
        """Returns a folder on this machine with those files."""

        def fetch(folder: Path) -> None:
            for name in self.own_files:
                storage.copy(f"{self.folder}/{name}", f"{folder}/{name}")

        is_remote = storage.is_remote(self.folder)
        return (
            cached_folder("fetched", self.identity, fetch) if is_remote else Path(self.folder)
        ) / _OWN

    def has_learned_from(self, twin_key: int) -> bool:
        return twin_key in self.precedents.theorems

    @functools.cached_property
    def key(self) -> str:
        """A digest of its weights' file, for what is cached about them."""
        if self.predictor:
            raise BadInputError(
                f"{self.folder} is a model of {self.predictor}, and this needs one of HOList's own"
            )
        with _reporting_damage(f"{self.folder}/{_WEIGHTS}"):
            return digest(storage.read(f"{self.folder}/{_WEIGHTS}"), Path(__file__).read_bytes())

    def weights(self) -> Arrays:
        """The weights by name, in single precision, and the vocabulary."""

        def unpacked() -> Arrays:
            arrays = _read_arrays(self.folder, _WEIGHTS)
            vocabulary = arrays.pop("vocabulary")
            if self.manifest["format"] == 1:
                arrays = {n: arrays[f"{i:03d}"] for i, n in enumerate(_format_1_order(self.config))}
            named = {name: weight.astype(np.float32) for name, weight in arrays.items()}
            return named | {"vocabulary": vocabulary}

        return cached_arrays("weights", self.key, unpacked)

    def auxiliary_models(self) -> AuxiliaryModels:
        """Reads the auxiliary models. One whose file is absent is empty or untrained."""
        found, stored = AuxiliaryModels(), _optional_files(self.folder)
        if _SCRIPTS in stored:
            with _reporting_damage(path := f"{self.folder}/{_SCRIPTS}"):
                content = storage.read(path)
                key = digest(content, Path(script_collection.__file__).read_bytes())
                arrays = cached_arrays("scripts", key, lambda: script_collection.unpacked(content))
            found = replace(found, scripts=ScriptCollection.load(arrays))
        if _TERMS in stored:
            found = replace(found, term_model=TermModel.load(_read_arrays(self.folder, _TERMS)))
        if _CRITIC in stored:
            found = replace(found, critic=Critic(_read_arrays(self.folder, _CRITIC)))
        return found


def _format_1_order(config: ModelConfig) -> list[str]:
    """Format 1 numbers its weights. These are their names, in that order."""

    def dense(*layers: str) -> list[str]:
        return [f"{layer}.{part}" for layer in layers for part in ("kernel", "bias")]

    def norms(*layers: str) -> list[str]:
        return [f"{layer}.{part}" for layer in layers for part in ("gamma", "beta")]

    encoder = ["table"]
    if config.encoder == "wavenet":
        encoder += dense(*(f"convolution_{i}" for i in range(len(config.dilations))))
    elif config.encoder == "graph":
        hops = range(config.hops)
        encoder += dense(*(f"{kind}_{hop}" for kind in ("downward", "update") for hop in hops))
        encoder += norms(*(f"norm_{hop}" for hop in hops))
    return [
        *(f"goal.encoder.{name}" for name in encoder),
        *norms("goal.norm"),
        *dense("goal.first", "goal.residual"),
        *(f"premise.encoder.{name}" for name in encoder if not config.share_encoder),
        *norms("premise.norm"),
        *dense("premise.first", "goal.head", "premise.head"),
        *dense("combiner.first", "combiner.second", "combiner.third"),
    ]


def load(folder: str = SHIPPED) -> Model:
    path = f"{folder}/{MANIFEST}"
    if not storage.exists(path):
        raise BadInputError(f"{folder} is not a model: it has no {MANIFEST}")
    manifest = storage.read_json(path)
    version = manifest.get("format") if isinstance(manifest, dict) else None
    formats.require_readable(path, version, FORMAT_VERSION)
    try:
        config = ModelConfig.model_validate(manifest.get("model"))
    except pydantic.ValidationError as error:
        raise formats.damaged(path, "it does not describe a model's shape") from error
    return Model(folder, config, Precedents.load(_read_arrays(folder, _PRECEDENTS)), manifest)


def identity_of(folder: str) -> str:
    """Reads the manifest alone, which is all that `holist gc` leaves of an old model."""
    manifest = storage.read_json(path := f"{folder}/{MANIFEST}")
    if not isinstance(manifest, dict) or "identity" not in manifest:
        raise formats.damaged(path, "it names no model")
    return str(manifest["identity"])


def has_weights(folder: str) -> bool:
    return any(storage.exists(f"{folder}/{name}") for name in (_WEIGHTS, _OWN))


def save(
    folder: str,
    config: ModelConfig,
    arrays: Arrays,
    precedents: Precedents,
    auxiliary_models: AuxiliaryModels,
    history: dict[str, Any],
) -> None:
    """Writes a model. `arrays` are the vocabulary and the weights, which become half precision.

    The manifest goes last: a folder with one is whole.
    """
    weights = {name: a.astype(np.float16) for name, a in arrays.items() if name != "vocabulary"}
    towers: dict[str, Arrays] = {_WEIGHTS: {**weights, "vocabulary": arrays["vocabulary"]}}
    _save(folder, towers, precedents, auxiliary_models, {"model": config.model_dump()} | history)


def save_own(
    folder: str,
    written: Path,
    precedents: Precedents,
    auxiliary_models: AuxiliaryModels,
    manifest: dict[str, Any],
) -> None:
    """Writes a model whose own files a user's learner has `written` to a local folder."""
    storage.remove_folder(f"{folder}/{_OWN}")
    for path in storage.files_under(str(written)):
        storage.copy(path, f"{folder}/{_OWN}{path.removeprefix(str(written))}")
    _save(folder, {}, precedents, auxiliary_models, {"model": {}} | manifest)


def _save(
    folder: str,
    files: dict[str, Arrays],
    precedents: Precedents,
    auxiliary_models: AuxiliaryModels,
    manifest: dict[str, Any],
) -> None:
    files = files | {_PRECEDENTS: precedents.arrays(), _TERMS: auxiliary_models.term_model.arrays()}
    if auxiliary_models.critic:
        files[_CRITIC] = auxiliary_models.critic.weights
    storage.write(f"{folder}/{_SCRIPTS}", scripts := auxiliary_models.scripts.to_bytes())
    for name, content in files.items():
        write_arrays(f"{folder}/{name}", content, compress=True)
    own = (storage.read(f"{folder}/{name}") for name in _own_files(folder))
    identity = digest(scripts, *own, *(a.tobytes() for f in files.values() for a in f.values()))
    storage.write_json(
        f"{folder}/{MANIFEST}", {"format": FORMAT_VERSION, "identity": identity} | manifest
    )


def copy(source: str, target: str) -> None:
    weights = _own_files(source) or [_WEIGHTS]
    for name in (*weights, _PRECEDENTS, *_optional_files(source), MANIFEST):
        storage.write(f"{target}/{name}", storage.read(f"{source}/{name}"))


def _own_files(folder: str) -> list[str]:
    paths = storage.files_under(own := storage.absolute(f"{folder}/{_OWN}"))
    return [_OWN + path.removeprefix(own) for path in paths]


def _optional_files(folder: str) -> list[str]:
    return [name for name in (_SCRIPTS, _TERMS, _CRITIC) if storage.exists(f"{folder}/{name}")]


def _read_arrays(folder: str, name: str) -> dict[str, Any]:
    with _reporting_damage(f"{folder}/{name}"):
        return read_arrays(f"{folder}/{name}")


@contextlib.contextmanager
def _reporting_damage(path: str) -> Iterator[None]:
    try:
        yield
    except BadInputError:
        raise
    except (FileNotFoundError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise formats.damaged(path, error) from error

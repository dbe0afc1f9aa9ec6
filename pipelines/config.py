"""The configuration file: its keys, which docs/configuration.md lists, and reading it."""

import difflib
import tomllib
import typing
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pydantic
import yaml
from pydantic import Field

from deephol.config import (
    Budget,
    Count,
    ExplorationConfig,
    ModelConfig,
    Natural,
    OwnModelConfig,
    SearchConfig,
    Seconds,
    Settings,
    Share,
    TrainingConfig,
)
from deephol.rules import portfolio
from hol_light import BadInputError
from hol_light.corpus.built_from import is_library
from holist_io import text_files
from pipelines.beam import options

Ratio = Annotated[float, Field(ge=0, allow_inf_nan=False)]

SHIPPED = "shipped"
PRESETS = {path.stem: path for path in sorted(Path(__file__).with_name("presets").glob("*.yaml"))}


class PoolRatios(Settings):
    """The shares of every batch in a round's training."""

    human: Ratio = 0.7
    inherited: Ratio = 0.1
    fresh: Annotated[Ratio, Field(gt=0)] = 0.2
    historical: Ratio = 0.1


class RoundConfig(Budget):
    theorems: Count = 700
    sampling: Literal["teaching", "uniform"] = "teaching"
    retries: Share = 0.25
    """The share of the theorems that are ones still open, while there are untried ones too."""
    most_patience: Annotated[float, Field(ge=1, le=1000)] = 8.0
    """An open theorem's budget doubles with each search for it, up to this multiple."""
    core: bool = False
    """Whether the core's theorems are sampled too, although tactics have them built in."""
    subgoals: Natural = 0
    """Goals from within human proofs, attempted beside the theorems."""
    time_limit: Seconds = 0.7
    effort: Seconds | None = 0.25
    training_steps: Count = 300
    learning_rate: Annotated[float, Field(gt=0)] = 1e-3
    fresh_rounds: Count = 2
    pools: PoolRatios = PoolRatios()
    most_shift: Annotated[float, Field(ge=0, le=1)] = 0.5
    """How far a round's examples may differ from the last round's, in total variation."""


class ValidationConfig(Budget):
    theorems: Count = 400
    time_limit: Seconds = 0.4
    effort: Seconds | None = 0.2
    tolerance: Ratio = 1.5
    """By how many standard deviations a model may trail the last one and still be pushed."""


class NightlyConfig(Budget):
    theorems: Count = 400
    replays: Natural = 50
    """The number of stored proofs that the strict checker replays."""
    effort: Seconds | None = 10.0
    tolerance: Ratio = 3.0
    """This is wider than validation's, because every night could give a false alarm."""


class Config(Settings):
    corpus: str = "starter"
    """What `corpus build` takes, or a corpus that is already built."""
    human_proofs: bool | str = True
    """Whether to learn from the corpus's, or another corpus to take them from."""
    human_libraries: tuple[str, ...] = ()
    """If any are named, only these libraries' human proofs are learned from."""
    start_from: str | None = None
    """A model to take the place of imitation, or `shipped`."""
    inherit: tuple[str, ...] = ()
    """The work directories and results files whose proofs fill the inherited pool."""
    seed: Natural = 0
    workers: Count | None = None
    beam_options: tuple[str, ...] = ()
    tfx: Literal["auto"] | bool = "auto"
    model: ModelConfig = ModelConfig()
    own_model: OwnModelConfig | None = None
    """A model of the user's own, in place of `model`."""
    training: TrainingConfig = TrainingConfig()
    search: SearchConfig = SearchConfig()
    exploration: ExplorationConfig = ExplorationConfig()
    round: RoundConfig = RoundConfig()
    control: bool = False
    """Whether to also train a model with the same start, steps and seeds on human proofs alone."""
    side_model: ModelConfig | None = None
    """A second model that learns from the loop's proofs alone, and steers nothing."""
    validation: ValidationConfig = ValidationConfig()
    nightly: NightlyConfig = NightlyConfig()

    @pydantic.model_validator(mode="after")
    def _human_proofs_are_there(self) -> Self:
        if self.round.subgoals and not self.human_proofs:
            raise ValueError("round.subgoals needs human proofs")
        if self.round.subgoals and self.human_libraries:
            raise ValueError("round.subgoals needs the human proofs of all libraries")
        if self.control and not self.human_proofs:
            raise ValueError("control needs human proofs")
        return self


def load(path: Path | None) -> Config:
    if path is None:
        return Config()
    lines = text_files.read_text(path).replace("\N{NO-BREAK SPACE}", " ").split("\n")
    text = "\n".join(line.rstrip() for line in lines)
    try:
        values = tomllib.loads(text) if path.suffix == ".toml" else yaml.safe_load(text)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        is_tabbed = "\t" in "".join(lines[line : line + 1])
        cause = "YAML takes spaces, not tabs" if is_tabbed else error.problem
        raise BadInputError(f"{path} is malformed at line {line + 1}: {cause}") from error
    except (tomllib.TOMLDecodeError, yaml.YAMLError) as error:
        raise BadInputError(f"{path} is malformed: {error}") from error
    if not isinstance(values, dict | None):
        raise BadInputError(f"{path} must have lines of `key: value`, not {text.strip()[:60]!r}")
    return _anchored(parse(values or {}, str(path)), path.absolute().parent)


def _anchored(config: Config, folder: Path) -> Config:
    """Makes paths absolute. One that is not in the current folder is looked for in the file's
    `folder`, so that a scheduler's task finds it too."""

    def located(path: str) -> str:
        is_a_name = is_library(path) or path == SHIPPED
        return path if is_a_name else options.located(path, Path(), folder)

    changes: dict[str, object] = {
        "beam_options": options.anchored(config.beam_options, Path(), folder, options.CHECKOUT),
        "inherit": tuple(map(located, config.inherit)),
    }
    for name in ("corpus", "human_proofs", "start_from"):
        if isinstance(path := getattr(config, name), str):
            changes[name] = located(path)
    return config.model_copy(update={k: changes[k] for k in config.model_fields_set & {*changes}})


def parse(values: dict[str, Any], source: str) -> Config:
    try:
        config = Config.model_validate(_with_preset(values, source))
        portfolio.settings_of(config.search)
        return config
    except pydantic.ValidationError as error:
        raise BadInputError(
            f"{source}: {'; '.join(map(_error_message, error.errors()))}"
        ) from error


def _with_preset(values: dict[str, Any], source: str) -> dict[str, Any]:
    values = dict(values)
    name = values.pop("preset", None)
    if name is None:
        return values
    if not isinstance(name, str) or name not in PRESETS:
        raise BadInputError(f"{source}: no preset {name!r}; there are {', '.join(PRESETS)}")
    return dict(merged(_with_preset(yaml.safe_load(PRESETS[name].read_text()), source), values))


def merged(base: Any, over: Any) -> Any:
    """Lays `over` on `base`, section by section. A time limit takes the place of an effort."""
    if not (isinstance(base, dict) and isinstance(over, dict)):
        return over
    if "time_limit" in over:
        base = {key: value for key, value in base.items() if key != "effort"}
    return base | {key: merged(base.get(key), value) for key, value in over.items()}


def _error_message(error: Any) -> str:
    key = ".".join(map(str, error["loc"]))
    if error["type"] != "extra_forbidden":
        return f"{key}: {error['msg']}".removeprefix(": Value error, ")
    section: Any = Config
    for name in error["loc"][:-1]:
        annotation = section.model_fields[name].annotation
        section = (*typing.get_args(annotation), annotation)[0]
    close = difflib.get_close_matches(str(error["loc"][-1]), section.model_fields, n=1)
    return f"unknown key {key}" + (f" (did you mean {close[0]}?)" if close else "")

"""The arguments and options that several commands share."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from holist_io import errors
from holist_io.errors import BadInputError

CorpusArgument = Annotated[
    str,
    typer.Argument(
        metavar="CORPUS", help="A folder made by `corpus build`, or a HOList theorem database."
    ),
]
Workdir = Annotated[str, typer.Option(metavar="DIR", help="The run's work directory.")]
ConfigFile = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="Settings in YAML, JSON or TOML.")
]
ModelFolder = Annotated[
    str | None, typer.Option("--model", metavar="DIR", help="[default: the shipped model]")
]
TimeLimit = Annotated[
    float | None, typer.Option("--time-limit", help="CPU seconds for each goal.  [default: 10]")
]
Effort = Annotated[
    float | None,
    typer.Option(
        "--effort", help="A budget of work, which repeats on one machine. 1 is about a CPU second."
    ),
]
LibraryOption = Annotated[
    str | None,
    typer.Option(
        "--corpus",
        metavar="LIBRARY",
        help="A file as `needs` finds it, starter, complex or a built corpus.  [default: core]",
    ),
]
AllowUnconfined = Annotated[
    bool,
    typer.Option(
        "--allow-unconfined", help="Run texts even if the system cannot keep them from files."
    ),
]
Using = Annotated[list[str] | None, typer.Option(metavar="NAME,...", help="Lemmas to try first.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Processes to use.  [default: one a core]")
]


def lemma_names(using: list[str] | None) -> tuple[str, ...]:
    return tuple(name for names in using or () for name in names.replace(",", " ").split())


def budget(time_limit: float | None, effort: float | None) -> dict[str, Any]:
    """Returns the settings that the two options stand for, or none if neither was given."""
    if time_limit is not None and effort is not None:
        raise BadInputError("give --time-limit or --effort, not both")
    for name, value in (("time_limit", time_limit), ("effort", effort)):
        if value is not None:
            if not 0.001 <= value <= 3600:
                raise BadInputError(f"{name} must be from 0.001 to 3600, not {value:g}")
            return {"effort": None, name: value}
    return {}


@contextlib.contextmanager
def errors_as_json(as_json: bool) -> Iterator[None]:
    """Tells a scheduler, on standard output, what went wrong and whether to try again."""
    try:
        yield
    except (errors.BadInputError, errors.SetupError, OSError) as error:
        if as_json:
            print(json.dumps({"error": str(error), "retry": errors.is_worth_retrying(error)}))
        raise

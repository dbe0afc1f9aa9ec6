"""What one step of a load came to, as it is kept among the records.

Beside the record itself, these are stored under its `key` and a word: the `tape` that restores it,
its `entries`, all its `events`, and the `statements` of the theorems that it names.
"""

import json
import os
from typing import NamedTuple

from hol_light.loaded import cursor
from hol_light.loaded.process import Response, fields_of
from hol_light.loaded.records import Records
from hol_light.syntax import normal_form
from hol_light.syntax.goals import Goal
from holist_io import text_files
from holist_io.cache import digest
from holist_io.errors import BadInputError

VERSION = "2"
MARKS = (b"hole\t", b"visit\t", b"assumption\t", b"lemma\t", b"in hand\t", b"axiom\t", b"proved\t")
"""The events that holes.py reads."""
_OF_ENTRIES = (b"type\t", b"constant\t", b"entry\t", b"name\t")


class StepRecord(NamedTuple):
    key: str
    """Covers the step, all before it, and what came of them."""
    kind: str
    fields: list[str]
    """With `kind`, the process's response."""
    inputs: list[list[str]]
    """The kind, name and state of each file and variable that it has read."""
    theorems: list[list[str]]
    """Each name, with the numbers of the added axioms that its theorem rests on."""
    marks: list[list[str]]
    entries: int
    meaning: str
    """A digest of what it proves, or else of its text."""


def find(records: Records, key: str) -> StepRecord | None:
    """Returns the record, unless something that its step has read is no longer the same."""
    if (stored := records.get_json(key)) is None:
        return None
    record = StepRecord(*stored)
    return record if all(_state_of(*row[:2]) == row[2] for row in record.inputs) else None


def store(records: Records, key: str, text: str, response: Response) -> StepRecord:
    read = dict.fromkeys(map(tuple, response.rows("input")))
    inputs = [[kind, name, _state_of(kind, name)] for kind, name in read]
    named, declarations = list(response.rows("named")), cursor.declarations_in(response)
    marks = marks_in(response)
    if named and any(mark[0] == "proved" for mark in marks):
        text = repr([(*row[:2], normal_form.normalise(Goal(row[2]))) for row in named])
    record = StepRecord(
        key=digest(key, repr(inputs), declarations, response.tape),
        kind=response.kind,
        fields=response.fields,
        inputs=inputs,
        theorems=[row[:2] for row in named],
        marks=marks if any(mark != ["proved", ""] for mark in marks) else [],
        entries=sum(line.startswith(b"entry\t") for line in response.lines),
        meaning=digest(text, repr(inputs), declarations),
    )
    others = (b"input\t", b"named\t", *MARKS)
    parts = {
        "tape": response.tape,
        "entries": b"".join(line for line in response.lines if line.startswith(_OF_ENTRIES)),
        "events": b"".join(line for line in response.lines if not line.startswith(others)),
        "statements": json.dumps({name: statement for name, _, statement in named}).encode(),
    }
    records.put(
        {key: json.dumps(record).encode()} | {f"{record.key} {word}": parts[word] for word in parts}
    )
    return record


def marks_in(response: Response) -> list[list[str]]:
    return [fields_of(line) for line in response.lines if line.startswith(MARKS)]


def _state_of(kind: str, name: str) -> str:
    """Sums up something that a phrase has read. holist_system.c reports these."""
    try:
        match kind:
            case "variable":
                return digest(repr(os.environ.get(name)))
            case "cwd":
                return os.getcwd()
            case "folder":
                return digest(*sorted(os.listdir(name)))
            case "file" if os.path.isfile(name):
                return digest(text_files.read_bytes(name))
        return str(os.path.exists(name))
    except (OSError, BadInputError):
        return "unreadable"

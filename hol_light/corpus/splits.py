"""Which theorems may be learned from, and which are held out."""

from collections.abc import Iterable, Sequence

from hol_light.protos.proof_assistant_pb2 import Theorem

NAMES = {"train": Theorem.TRAINING, "validation": Theorem.VALIDATION, "test": Theorem.TESTING}
CORE = "core"
_BY_REMAINDER = (*[Theorem.TRAINING] * 3, Theorem.VALIDATION, Theorem.TESTING)


def library_of(entry: Theorem) -> str:
    return entry.library_tag[0] if entry.library_tag else "unnamed"


def file_of(entry: Theorem) -> str:
    """Its source file, or its library in a database that names no files."""
    return entry.library_tag[-1] if entry.library_tag else library_of(entry)


def name_of(entry: Theorem) -> str:
    """The name of its split."""
    return next((name for name in NAMES if NAMES[name] == entry.training_split), "unassigned")


def assign_by_hash(entries: Sequence[Theorem]) -> None:
    """60:20:20 by the statement alone. The core is built into tactics, so it is all training."""
    given = {e.twin_key for e in entries if library_of(e) == CORE}
    for entry in entries:
        if entry.tag == Theorem.THEOREM:
            is_given = entry.twin_key in given
            entry.training_split = (
                Theorem.TRAINING if is_given else _BY_REMAINDER[entry.twin_key % 5]
            )


def assign_from(reference: Iterable[Theorem], entries: Sequence[Theorem]) -> None:
    """The most guarded split of a theorem's twins in `reference`, or none if it has no twin."""
    splits = most_guarded(reference)
    for entry in entries:
        if entry.tag == Theorem.THEOREM:
            entry.training_split = splits.get(entry.twin_key, Theorem.UNKNOWN)


def most_guarded(entries: Iterable[Theorem]) -> dict[int, Theorem.Split]:
    """By twin key: test over validation over training."""
    splits: dict[int, Theorem.Split] = {}
    for entry in entries:
        known = splits.get(entry.twin_key, Theorem.UNKNOWN)
        splits[entry.twin_key] = max(known, entry.training_split)
    return splits

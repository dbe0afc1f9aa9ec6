"""Reporting and writing what `fill` has found, for the command and for the MCP server."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from deephol.hammer.hammer import names_of, warning
from deephol.hammer.hole_filler import Filled
from holist_io import user_files


def rows(filled: Filled) -> list[dict[str, Any]]:
    return [
        {
            "file": str(hole.path),
            "line": hole.line,
            "proof": _decoded(result.tactic),
            "old_proof": _decoded(hole.old_proof),
            "rests_on": names_of(result.rests_on),
            "counterexample": result.counterexample,
            "advice": result.advice,
        }
        for hole, result in filled.holes
    ]


def messages(filled: Filled, file: Path) -> Iterator[str]:
    for hole, result in filled.holes:
        place = f"{hole.file}, line {hole.line}"
        if hole.old_proof is not None and result.tactic:
            yield f"{place}: repaired. The proof was:\n  {_decoded(hole.old_proof)}"
        if message := result.advice or warning(result.rests_on):
            yield f"{place}: {message}"
    yield summary(filled, file)


def summary(filled: Filled, file: Path) -> str:
    count = sum(bool(result.tactic) for _, result in filled.holes)
    own = (
        f"Filled {count} of {len(filled.holes)} holes." if filled.holes else f"{file} has no hole."
    )
    others = f" The files that it loads have {filled.elsewhere}, which --in-place fills."
    return own + others if filled.elsewhere else own


def is_finished(filled: Filled) -> bool:
    if not filled.holes:
        return not filled.elsewhere
    return all(result.tactic and not result.rests_on for _, result in filled.holes)


def write(filled: Filled) -> None:
    changed = {path: new for path, new in filled.after.items() if new != filled.before[path]}
    user_files.overwrite(changed, {path: filled.before[path] for path in changed})


def _decoded(text: str | None) -> str | None:
    """Takes a text that has a character for each byte."""
    return text and text.encode("latin-1").decode(errors="replace").replace("\r\n", "\n")

"""Weaving our hooks between HOL Light's phrases. The phrases themselves stay as they are."""

import functools
import os
import re
from collections.abc import Sequence
from pathlib import Path

from hol_light.native import phrases
from hol_light.native.phrases import Phrase
from hol_light.syntax import tactics

OCAML = Path(__file__).parent / "ocaml"
_WRAPPERS = {"": "plain", "T": "of_theorem", "L": "of_theorems", "t": "of_term"}
_THEOREM_TYPE = ("thm", "Hol.thm", "Hol_fusion.thm", "Hol_fusion.Hol.thm")
_VALUE = re.compile(r"^val ([\w']+) :\s+(.*(?:\n .*)*)", re.MULTILINE)
# What keeps a counter or a cache to itself. ocaml/holist_work.ml says why that matters.
_WITH_STATE = frozenset({"retypecheck", "parse_preterm", "GEN_BETA_CONV", "Metis_prover"})
_COLLECTING_STATE = (
    "let ref = Holist_work.cell;; Holist_work.is_collecting := true;;\n",
    """Holist_work.is_collecting := false;; external ref : 'a -> 'a ref = "%makemutable";;\n""",
)


def literal(text: str) -> str:
    """An OCaml string that holds `text`, whatever is in it."""
    escaped = (
        chr(byte) if 32 <= byte < 127 and byte not in b'"\\' else f"\\{byte:03d}"
        for byte in os.fsencode(text)
    )
    return f'"{"".join(escaped)}"'


def our_phrases(name: str) -> list[Phrase]:
    return list(phrases.split((OCAML / name).read_text(), name))


def outline(unit: Sequence[Phrase]) -> str:
    """The unit without its proofs, which is quick to type-check and has the same interface."""
    return "".join(
        f"let {name} : thm = assert false;;\n" if (name := phrase.theorem_name) else _placed(phrase)
        for phrase in unit
    )


def instrumented(unit: Sequence[Phrase], interface: str, *, is_core: bool) -> str:
    """The unit with its hooks. `interface` is what the compiler printed for its outline."""
    types = dict(_VALUE.findall(interface))
    bound = [phrase.bound_names for phrase in unit]
    last_binding = {name: i for i, names in enumerate(bound) for name in names}
    pieces = []
    for i, phrase in enumerate(unit):
        place = f"{literal(phrase.file)} {phrase.line}"
        if name := phrase.theorem_name:
            # In a function of its own, a proof also compiles several times faster.
            opening = f"let {name} = Holist_hook.theorem {literal(name)} {place} (fun () ->"
            pieces.append(_placed(phrase, f"{opening}{phrase.text.partition('=')[2]})"))
            continue
        has_state = is_core and _WITH_STATE.intersection((*bound[i], *phrase.tokens[1:2]))
        before, after = _COLLECTING_STATE if has_state else ("", "")
        pieces += (f"Holist_run.at {place};;\n", before, _placed(phrase), after)
        for name in bound[i]:
            if last_binding[name] == i and types.get(name) in _THEOREM_TYPE:
                pieces.append(f"let {name} = Holist_hook.name {literal(name)} {name};;\n")
            if is_core and name in _core_hooks():
                pieces.append(f"{_core_hooks()[name]};;\n")
    return "".join(pieces) + hiding_weak_values(interface)


def hiding_weak_values(interface: str) -> str:
    """The toplevel allows a value whose type is not settled yet; a compilation unit does not."""
    weak = (name for name, type_ in _VALUE.findall(interface) if "'_weak" in type_)
    return "".join(f"let {name} = ();;\n" for name in weak)


def verbatim(unit: Sequence[Phrase]) -> str:
    return "".join(map(_placed, unit))


def origin(source: str, line: int) -> str | None:
    """Where a line of what this module wrote came from. camlp5 does not follow line directives."""
    for distance, text in enumerate(reversed(source.split("\n")[: line - 1])):
        if directive := re.fullmatch(r'# (\d+) "(.*)"', text):
            return f"{directive[2]}, line {int(directive[1]) + distance}"
    return None


def _placed(phrase: Phrase, text: str | None = None) -> str:
    # A line directive takes no escapes.
    file = re.sub(r'[^ -~]|["\\]', "?", phrase.file)
    return f'# {phrase.line} "{file}"\n{text or phrase.text};;\n'


@functools.cache
def _core_hooks() -> dict[str, str]:
    hooks = {}
    for name, shape in tactics.SHAPES.items():
        if shape in _WRAPPERS:
            log = "extended" if name in tactics.EXTENDED else "step"
            hooks[name] = f'let {name} = Holist_steps.({_WRAPPERS[shape]} {log}) "{name}" {name}'
    return hooks | {hook.bound_names[0]: hook.text for hook in our_phrases("core_hooks.hl")}


@functools.cache
def recipe() -> str:
    """Everything that decides what `instrumented` makes of a unit."""
    code = Path(__file__).read_text() + Path(phrases.__file__).read_text()
    return code + "".join(_core_hooks().values())

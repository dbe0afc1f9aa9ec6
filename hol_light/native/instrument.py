"""Weaving our hooks between HOL Light's phrases. The phrases themselves stay as they are."""

import functools
import itertools
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from hol_light.native import phrases
from hol_light.native.phrases import Phrase
from hol_light.syntax import tactics

OCAML = {path.name: path for path in sorted(Path(__file__).parent.glob("ocaml/*/*"))}
"""Our OCaml and C sources, by their names."""
_WRAPPERS = {"": "plain", "T": "of_theorem", "L": "of_theorems", "t": "of_term"}
_THEOREM_TYPE = (
    "thm",
    "Hol.thm",
    "Hol_fusion.thm",
    "Hol_fusion.Hol.thm",
    "Holist_kernel_hooks.Hol.thm",
)
_VALUE = re.compile(r"^val ([\w']+) :\s+(.*(?:\n .*)*)", re.MULTILINE)
_SIGNATURE_WORD = re.compile(
    r"\bmodule (?P<module>[\w']+) :(?=\s+sig\b)|(?<![\w'])(?:sig|object|end)(?![\w'])"
    r"|\bval (?P<value>[\w']+) :(?P<theorem>\s+(?:\w+\.)*thm(?=\s*\Z|\s+(?:val|end|module|type"
    r"|exception|external|class)\b))?"
)
_PROBE = "Holist_probe"
INSIDE = "inside "
"""It stands before the names that hold only within a module."""
# What keeps a counter or a cache to itself. ocaml/server/holist_work.ml says why that matters.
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
    return list(phrases.split(OCAML[name].read_text(), name))


def outline(unit: Sequence[Phrase]) -> str:
    """The unit without its proofs, which is quick to type-check and has the same interface."""

    def outlined(phrase: Phrase) -> str:
        if name := phrase.theorem_name:
            return f"let {name} : thm = assert false;;\n"
        # The compiler spells out this one's members, whatever the other is defined by.
        probe = f"module {_PROBE} = struct include {phrase.module_name} end;;\n"
        return _placed(phrase) + probe * (len(unit) == 1 and _is_structure(phrase))

    return "".join(map(outlined, unit))


def instrumented(unit: Sequence[Phrase], interface: str, *, is_core: bool) -> str:
    """The unit with its hooks. `interface` is what the compiler printed for its outline.

    A library's structural phrase must be a unit of its own.
    """
    types = dict(_VALUE.findall(interface))
    bound = [phrase.bound_names for phrase in unit]
    last_binding = {name: i for i, names in enumerate(bound) for name in names}
    pieces = []
    for i, phrase in enumerate(unit):
        if name := phrase.theorem_name:
            pieces.append(_placed(phrase, _as_a_theorem(phrase, name)))
            continue
        has_state = is_core and _WITH_STATE.intersection((*bound[i], *phrase.tokens[1:2]))
        before, after = _COLLECTING_STATE if has_state else ("", "")
        text = None if is_core or not phrase.items else with_inner_hooks(phrase)
        pieces += (f"{_at(phrase)};;\n", before, _placed(phrase, text), after)
        for name in bound[i]:
            if last_binding[name] == i and types.get(name) in _THEOREM_TYPE:
                pieces.append(f"let {name} = Holist_hook.name {literal(name)} {name};;\n")
            elif not is_core:
                is_unknown = last_binding[name] != i and name in phrase.value_names
                pieces.append(f"{_naming(name, name) if is_unknown else _scope('hide', name)};;\n")
            if is_core and name in _core_hooks():
                pieces.append(f"{_core_hooks()[name]};;\n")
        if phrase.is_structural and not is_core:
            pieces += (f"{hook};;\n" for hook in _members(phrase, interface))
    return "".join(pieces) + hiding_weak_values(interface)


def with_inner_hooks(module: Phrase, outer: str = "") -> str:
    """Its text, on the same lines, with hooks that need no types between its items."""
    path, edits = f"{outer}{module.module_name}.", list[tuple[int, int, str]]()
    for item in module.items:
        text, hooks = item.text, []
        if name := item.theorem_name:
            text = _as_a_theorem(item, INSIDE + path + name)
        elif item.items:
            text = with_inner_hooks(item, path)
        elif item.is_structural and (other := _module_named(item)):
            alias = f"{item.module_name}." * bool(item.module_name)
            hooks.append(_scope("open", path, other, alias))
        else:
            hooks += (
                _naming(INSIDE + path + name, name)
                if name in item.value_names
                else _scope("hide", INSIDE + path + name)
                for name in item.bound_names
            )
        before = [_scope("module", INSIDE + path)] * (not edits) + [_at(item)]
        text = f"let () = {'; '.join(before)};; {text};; let () = {'; '.join([*hooks, '()'])}"
        edits.append((item.offsets[0] - module.offsets[0], item.end - module.offsets[0], text))
    return phrases.edited(module.text, edits)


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
    # In the toplevel an `open` holds for all that follows, and so it must beyond this unit.
    text = re.sub(r"^open\b!?", "include", text or phrase.text)
    return f'# {phrase.line} "{file}"\n{text};;\n'


def _at(phrase: Phrase) -> str:
    return f"Holist_run.at {literal(phrase.file)} {phrase.line}"


def _as_a_theorem(phrase: Phrase, label: str) -> str:
    """In a function of its own, a proof also compiles several times faster."""
    start, stop = (phrase.offsets[i] - phrase.offsets[0] for i in (3, 4))
    hook = f"Holist_hook.theorem {literal(label)} {literal(phrase.file)} {phrase.line}"
    text = phrase.text
    return f"{text[:start]} {hook} {text[start:stop]} (fun () -> {text[stop:]})"


def _naming(label: str, name: str) -> str:
    return f"Holist_hook.perhaps {literal(label)} (Obj.repr {name})"


def _scope(*event: str) -> str:
    return f"Holist_hook.scope [{'; '.join(map(literal, event))}]"


def _is_structure(phrase: Phrase) -> bool:
    """Whether it defines a module that is no functor."""
    head = itertools.takewhile(lambda token: token != "struct", phrase.tokens)
    is_plain = phrase.tokens[2:3] in (("=",), (":",)) and "functor" not in head
    return bool(phrase.module_name) and is_plain


def _module_named(phrase: Phrase) -> str:
    """`A.B.` for `open A.B`, `include A.B` or `module M = A.B`."""
    path = "".join(phrase.tokens[3 if phrase.module_name else 1 :]).removeprefix("!")
    return f"{path}." if re.fullmatch(r"[\w'.]+", path) else ""


def _members(phrase: Phrase, interface: str) -> Iterator[str]:
    """The hooks for the names that a structural phrase brings in."""
    own, _, probed = interface.partition(f"module {_PROBE} ")
    text = f"module {phrase.module_name} {probed}" if phrase.module_name else own
    path: list[str] = []
    pending = ""
    for found in _SIGNATURE_WORD.finditer(text if probed or not phrase.module_name else ""):
        if found[0] in ("sig", "object"):
            path.append(pending)
        elif found[0] == "end":
            path.pop()
        elif all(path) and found["module"]:
            yield _scope("module", "".join(path) + f"{found['module']}.")
        elif all(path) and found["value"]:
            name = "".join(path) + found["value"]
            naming = f"ignore (Holist_hook.name {literal(name)} {name})"
            yield naming if found["theorem"] else _scope("hide", name)
        pending = f"{found['module']}." if found["module"] else ""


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

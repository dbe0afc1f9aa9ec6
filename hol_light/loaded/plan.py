"""Cutting a source file into the instructions that load it.

A module with proofs in it is loaded item by item, so that there is a place before each of them.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from hol_light.loaded.parser import SWITCH
from hol_light.loaded.records import Records
from hol_light.native import phrases, sources
from hol_light.native.phrases import Phrase
from holist_io.cache import digest

_LINKED = ("unix", "str", "nums", "num", "zarith", "bigarray", "topfind", "compiler-libs.toplevel")
_OF_THE_PARSER = re.compile(r"camlp5|pa_j|hol_loader|bignum")


class Instruction(NamedTuple):
    kind: str
    """run, or proof for `let NAME = prove ...`; needs, loads, loadt or use; begin module or end
    module; or refuse."""
    line: int
    start: int
    end: int
    argument: str = ""
    """The file, the module or the reason. For run, a text that takes the place of the source's."""
    switches: tuple[str, ...] = ()
    """Its words that change the parser."""


def of_source(source: str, records: Records) -> list[Instruction]:
    """Splitting is slow for a large file, so its result is kept."""
    key = digest(source, Path(__file__).read_bytes())
    if (stored := records.get_json(key)) is not None:
        return [Instruction(*row) for row in stored]
    found = [each for phrase in phrases.split(source, "") for each in _instructions(phrase)]
    records.put({key: json.dumps(found).encode()})
    return found


def _instructions(phrase: Phrase) -> Iterator[Instruction]:
    place = phrase.line, phrase.offsets[0], phrase.end
    if load := sources.load_in(phrase):
        if load != ("use", "topfind"):
            yield Instruction(load[0], *place, load[1])
    elif phrase.tokens[0] == "#":
        # The other directives say where interfaces lie, or how the toplevel prints.
        needed = phrase.tokens[-1].strip('"').removesuffix(".cma")
        is_there = needed in _LINKED or _OF_THE_PARSER.search(needed)
        if phrase.tokens[1:2] in (("load",), ("require",), ("load_rec",)) and not is_there:
            yield Instruction("refuse", *place, f"HOList cannot load the compiled code of {needed}")
    elif (header := _header(phrase)) and phrase.module_name and "prove" in phrase.tokens:
        yield Instruction("begin module", *place, phrase.module_name)
        for item in phrase.items:
            yield from _instructions(item)
        last_line = phrase.line + phrase.text.count("\n")
        ending = last_line, phrase.end, phrase.end
        yield Instruction("end module", *ending)
        yield Instruction("run", *ending, f"{header} struct include {phrase.module_name} end")
    else:
        switches = tuple(filter(SWITCH.fullmatch, phrase.tokens))
        yield Instruction("proof" if phrase.theorem_name else "run", *place, "", switches)


def _header(phrase: Phrase) -> str:
    """Gives `module M : S =` for `module M : S = struct ... end`, and nothing for any other
    phrase."""
    tokens = phrase.tokens
    if tokens[2:3] not in (("=",), (":",)) or "struct" not in tokens or tokens[-1] != "end":
        return ""
    first = tokens.index("struct")
    if tokens[first - 1] != "=":
        return ""
    return phrase.text[: phrase.offsets[first] - phrase.offsets[0]]

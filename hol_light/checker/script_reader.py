"""Reading an exported proof back as tactic strings, where it cannot be run as text.

That is so for the published database, for the core, for premises without a name, and for the strict
check. Only the forms that export.py writes are understood, and none is run.
"""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NoReturn, TypeVar

from hol_light.assistant.interface import ProofAssistant
from hol_light.checker import export
from hol_light.checker.replay import Claim
from hol_light.corpus import published_database
from hol_light.corpus.corpus import Corpus
from hol_light.corpus.index import has_name
from hol_light.native import phrases
from hol_light.native.phrases import Phrase
from hol_light.proofs.log import Proof
from hol_light.syntax import normal_form, tactics, terms
from hol_light.syntax.goals import Goal
from hol_light.syntax.tactics import Argument, Assumption, Conversion, Premise, Tactic
from holist_io.errors import BadInputError

_Item = TypeVar("_Item")
_RENAMED_TYPE = re.compile(rf"(?<= ){export.TYPE_PREFIX}(?=\d+[ )])")


def corpus_of(script: str) -> str:
    """Where the script says that its corpus is, if it says."""
    found = re.search(rf'\(\* {export.HEADER} ("[^"]*") \*\)', script)
    return _unquoted(found[1]) if found else ""


def claims(hol: ProofAssistant, corpus: Corpus, script: Iterable[Phrase]) -> Iterator[Claim]:
    """One for each phrase. A phrase that is not understood gives a claim with a flaw."""
    terms.allow_deep_recursion()
    names = {entry.name: entry.fingerprint for entry in corpus.entries if has_name(entry)}
    definitions = {tuple(text.split()) for text in export.extra_tactics().values()}
    for phrase in script:
        if tuple(phrase.text.split()) not in definitions:
            reader = _ScriptParser(hol, names, phrase.tokens)
            try:
                yield reader.claim(corpus)
            except (BadInputError, RecursionError) as error:
                yield Claim(reader.subject, Goal(""), None, f"line {phrase.line}: {error}")


def _unquoted(literal: str) -> str:
    content = re.sub(
        rb"\\([01]\d\d|2[0-4]\d|25[0-5])", lambda m: bytes([int(m[1])]), literal[1:-1].encode()
    )
    return os.fsdecode(content)


class _ScriptParser:
    def __init__(self, hol: ProofAssistant, names: dict[str, int], tokens: tuple[str, ...]) -> None:
        self._hol, self._names = hol, names
        self._rest = ["", *reversed(tokens)]
        self.subject = 0

    def claim(self, corpus: Corpus) -> Claim:
        self._expect("let")
        self.subject = self._entry()
        self._expect("=", "prove", "(")
        quoted = self._quotation()
        self._expect(",")
        proof = self._proof()
        self._expect(")", "")
        statement = corpus[self.subject].conclusion
        expected = _ScriptParser(
            self._hol, {}, next(phrases.split(export.quotation(self._hol, statement), "")).tokens
        )
        if quoted.split() != expected._quotation().split():
            stated = self._parsed(quoted)
            if normal_form.twin_key(stated) != normal_form.twin_key(
                published_database.modernise(statement)
            ):
                raise BadInputError("the proof is of a different statement")
        return Claim(self.subject, Goal(statement), proof)

    def _unexpected(self, wanted: str) -> NoReturn:
        raise BadInputError(f"expected {wanted} but found {self._rest[-1][:60] or 'the end'}")

    def _skip(self, token: str) -> bool:
        is_there = self._rest[-1] == token
        if is_there and token:
            self._rest.pop()
        return is_there

    def _expect(self, *tokens: str) -> None:
        for token in tokens:
            if not self._skip(token):
                self._unexpected(token or "the end")

    def _matching(self, pattern: str, wanted: str) -> str:
        if not re.fullmatch(pattern, self._rest[-1], re.DOTALL):
            self._unexpected(wanted)
        return self._rest.pop()

    def _bracketed(self, read: Callable[[], _Item]) -> _Item:
        if not self._skip("("):
            return read()
        item = self._bracketed(read)
        self._expect(")")
        return item

    def _list(self, read: Callable[[], _Item]) -> tuple[_Item, ...]:
        self._expect("[")
        items = [] if self._rest[-1] == "]" else [read()]
        while self._skip(";"):
            items.append(read())
        self._expect("]")
        return tuple(items)

    def _proof(self) -> Proof:
        chain = [self._tactic()]
        while self._skip("THEN"):
            chain.append(self._tactic())
        proof = Proof(chain.pop(), self._list(self._proof) if self._skip("THENL") else ())
        for tactic in reversed(chain):
            proof = Proof(tactic, (proof,))
        return proof

    def _tactic(self) -> Tactic:
        if self._skip("ASSUM_LIST"):
            self._expect("(", "fun", "asl", "-", ">")
            tactic = self._tactic()
            self._expect(")")
            return tactic
        prefix = next((f"{word}_" for word in ("REPEAT", "ASM") if self._skip(word)), "")
        if prefix + self._rest[-1] not in tactics.SHAPES:
            self._unexpected("a tactic of the API")
        name = prefix + self._rest.pop()
        if tactics.SHAPES[name] != "tt":
            return Tactic(name, tuple(map(self._argument, tactics.SHAPES[name])))
        self._expect("(")
        first = self._argument("t")
        self._expect(",")
        second = self._argument("t")
        self._expect(")")
        return Tactic(name, (first, second))

    def _argument(self, letter: str) -> Argument:
        match letter:
            case "T":
                return self._bracketed(self._theorem)
            case "L":
                return self._list(lambda: self._bracketed(self._theorem))
            case "t":
                return self._parsed(self._quotation())
            case "l":
                return self._list(lambda: self._argument("t"))
            case "n":
                return int(self._matching("[0-9]{1,9}", "a number"))
            case "w":
                return _unquoted(self._matching('".*"', "a label"))
        return Conversion(self._bracketed(self._conversion))

    def _conversion(self) -> tuple[str, ...]:
        if self._skip("I"):
            return ()
        known = tactics.CONVERSIONS | tactics.COMBINATORS
        name = self._matching("|".join(known), "a conversion")
        goes_on = self._skip("o") or self._rest[-1] == "("
        return (name, *(self._bracketed(self._conversion) if goes_on else ()))

    def _theorem(self) -> tactics.TheoremArgument:
        if self._skip("el"):
            position = int(self._matching("[0-9]{1,9}", "a number"))
            self._expect("asl")
            return Assumption(position)
        if self._rest[-1] in tactics.INFERENCES:
            name = self._rest.pop()
            return tactics.infer(name, *map(self._argument, tactics.INFERENCES[name]))
        return Premise(self._entry())

    def _entry(self) -> int:
        if (of_a_datatype := " ".join(self._rest[:-3:-1])) in self._names:
            del self._rest[-2:]
            return self._names[of_a_datatype]
        while self._rest[-2:-1] == ["."] and len(self._rest) > 3:
            self._rest[-3:] = ["".join(self._rest[:-4:-1])]
        if self._rest[-1] in self._names:
            return self._names[self._rest.pop()]
        name = self._matching(export.UNNAMED.pattern, "the name of a theorem of the corpus")
        return int(name.rpartition("_")[2])

    def _quotation(self) -> str:
        if not self._skip("("):
            return self._matching("`.*`", "a term")[1:-1]
        self._expect("parse_term")
        text = _unquoted(self._matching('".*"', "a string"))
        self._expect(")")
        return text

    def _parsed(self, text: str) -> str:
        return _RENAMED_TYPE.sub("?", self._hol.parse(text))

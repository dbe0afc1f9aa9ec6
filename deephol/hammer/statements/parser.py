"""From a typed statement to a goal, or to the place where it goes wrong.

HOL Light's errors name no place. It is found by asking how much of the statement can be completed
to something that HOL Light accepts.
"""

import contextlib
import difflib
import itertools
import re
import string
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence

from deephol.hammer.statements import unicode_syntax
from deephol.hammer.statements.input_text import Statement
from deephol.hammer.statements.unicode_syntax import CLOSING, OPENING, Word
from hol_light import BadInputError, Goal, ProofAssistant
from hol_light.checker import export
from hol_light.syntax import normal_form, terms

_MOST_WORDS_SEARCHED = 300
_NO_MEANING = "no meaning of an operator fits these types (1 is a num, &1 an int or a real)"
_HOLE = "hole_"
_ENDINGS = (
    "", "{0}1", ". {0}1", "{0}1 . {0}2", "= {0}1", "{0}1 = {0}2", "else {0}1", "{0}1 else {0}2",
    "then {0}1 else {0}2", "{0}1 then {0}2 else {0}3", "in {0}1", "{0}1 in {0}2", "| {0}1",
)  # fmt: skip
_HINTS = {
    "->": "implication is ==>", "=>": "implication is ==>", "<->": "equivalence is <=>",
    "&&": "conjunction is /\\", "||": "disjunction is \\/", "!=": "write ~(a = b)",
    "<>": "write ~(a = b)", "^": "powers are EXP for num, and pow for real and int",
}  # fmt: skip


def goal_of(hol: ProofAssistant, statement: Statement) -> Goal:
    """Types that HOL Light had to invent get letters. Raises BadInputError with the place."""
    words = unicode_syntax.with_quantifiers(statement.words)
    if found := _plain_fault(words):
        raise BadInputError(statement.source.pointing(found[0].at, found[1]))
    with contextlib.suppress(BadInputError):  # What HOL Light reads means what it means there.
        return Goal(
            _with_lettered_types(hol.goal(unicode_syntax.joined(statement.words)).conclusion)
        )
    try:
        term = hol.goal(unicode_syntax.joined(words)).conclusion
    except BadInputError as error:
        if re.search("the limit of|stack overflow|out of (memory|time)", str(error)):
            raise BadInputError(statement.source.pointing(words[0].at, str(error))) from error
        word, message = _fault(hol, words)
        hints = [f"{w.text} is not HOL Light's: {_HINTS[w.text]}" for w in _terms_words(words)]
        raise BadInputError(
            statement.source.pointing(word.at, "; ".join([message, *hints[:1]]))
        ) from error
    return Goal(_with_lettered_types(term))


def quotation(hol: ProofAssistant, statement: Statement, goal: Goal) -> str:
    """The statement as it was typed, if HOL Light reads just that as the goal."""
    first, last = statement.words[0], statement.words[-1]
    typed = statement.source.text[first.at : last.end]
    with contextlib.suppress(BadInputError):
        if typed.isascii() and "`" not in typed and hol.parse(typed) == goal.conclusion:
            return f"`{typed}`"
    return export.quotation(hol, goal.conclusion)


def warnings(statement: Statement, goal: Goal, names: Iterable[str]) -> Iterator[str]:
    """About what looks like the name of a constant or a type, but was read as a variable."""
    terms.allow_deep_recursion()
    term = terms.parse(goal.conclusion)
    variables = {variable.name: "a variable" for variable in terms.free_variables(term)}
    types = (name for leaf in terms.leaves(term) for name in terms.type_variables(leaf.type))
    kinds = variables | dict.fromkeys(types, "a type variable")
    known = {name.lower(): name for name in names}
    for word in statement.words:
        stem, is_typed_so = (
            word.text.rstrip("0123456789'"),
            statement.source.text.startswith(word.text, word.at),
        )
        is_suspect = (
            len(stem) > 2 or (len(stem) == 2 and stem.lower() in known) or not stem[:1].isalpha()
        )
        if is_suspect and is_typed_so and (kind := kinds.pop(word.text, None)):
            close = difflib.get_close_matches(word.text.lower(), known, n=1, cutoff=0.75)
            hint = _HINTS.get(word.text) or "".join(
                f"did you mean {known[name]}?" for name in close
            )
            message = f"warning: {word.text} is unknown, and is read as {kind}; {hint}"
            yield statement.source.pointing(word.at, message.removesuffix("; "))


def _terms_words(words: Sequence[Word]) -> Iterator[Word]:
    """Those that have a hint, but for the ones that also occur in types if there are any."""
    has_types = any(word.text == ":" for word in words)
    return (w for w in words if w.text in _HINTS and not (has_types and w.text in ("->", "^")))


def _plain_fault(words: Sequence[Word]) -> tuple[Word, str] | None:
    opened: list[Word] = []
    for word in words:
        if any("\ud800" <= c <= "\udfff" for c in word.text):
            return word, "not Unicode text; save it as UTF-8"
        if odd := [c for c in word.text if not (c.isascii() and c.isprintable())]:
            name = unicodedata.name(odd[0], f"U+{ord(odd[0]):04X}")
            return word, f"HOL Light has no spelling for {name}"
        if word.text in OPENING:
            opened.append(word)
        elif word.text in CLOSING and (not opened or _closer(opened.pop()) != word.text):
            return word, f"syntax error: nothing opens this {word.text}"
    return (opened[-1], f"syntax error: nothing closes this {opened[-1].text}") if opened else None


def _fault(hol: ProofAssistant, words: Sequence[Word]) -> tuple[Word, str]:
    def complaint(text: str) -> str:
        try:
            hol.parse(text)
        except BadInputError as error:
            return str(error)
        return ""

    whole = complaint(unicode_syntax.joined(words))
    if not whole:
        return words[0], "type error: this is a term, but not one that is true or false"
    is_typing = _is_about_types(whole)
    if len(words) > _MOST_WORDS_SEARCHED:
        return words[0], f"{'type' if is_typing else 'syntax'} error in this statement: {whole}"

    def is_accepted(text: str) -> bool:
        found = complaint(text)
        return not found or (not is_typing and _is_about_types(found))

    good = next((n for n in range(len(words), 0, -1) if _can_go_on(words[:n], is_accepted)), 0)
    if is_typing:
        word = words[min(good, len(words) - 1)]
        return word, f"type error at {word.text}: {whole.partition(': ')[2] or _NO_MEANING}"
    if good == len(words):
        return words[-1], f"syntax error: the statement ends too soon after {words[-1].text}"
    return words[good], f"syntax error at {words[good].text}"


def _is_about_types(complaint: str) -> bool:
    return bool(re.search("typecheck|overload", complaint, re.IGNORECASE))


def _can_go_on(words: Sequence[Word], is_accepted: Callable[[str], bool]) -> bool:
    start, closers = (
        unicode_syntax.joined(words),
        " ".join(map(_closer, unicode_syntax.unclosed(words)[::-1])),
    )
    endings = (f"{ending.format(_HOLE)} {closers}" for ending in _ENDINGS)
    return any(
        is_accepted(f"{start} {ending} {rest}")
        for ending in endings
        for rest in ("", f"= {_HOLE}0")
    )


def _closer(word: Word) -> str:
    return CLOSING[OPENING.index(word.text)]


def _with_lettered_types(term: str) -> str:
    leaves = terms.leaves(terms.parse(term))
    taken = {name for leaf in leaves for name in terms.type_variables(leaf.type)}
    letters = itertools.chain(string.ascii_uppercase, (f"A{n}" for n in itertools.count()))
    unused = (letter for letter in letters if letter not in taken)
    names = dict(zip(dict.fromkeys(normal_form.INVENTED_TYPE.findall(term)), unused, strict=False))
    return normal_form.INVENTED_TYPE.sub(lambda found: names[found[0]], term)

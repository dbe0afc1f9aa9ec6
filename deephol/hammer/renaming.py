"""New names for a goal's variables that no quotation can name."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

from hol_light import BadInputError, ProofAssistant
from hol_light.checker import export
from hol_light.loaded.holes import Visit
from hol_light.syntax import formulas, normal_form, terms
from hol_light.syntax.terms import Variable

_RENAME = (
    "W(fun goal -> let v = el {} " + export.FREE_IN_THE_GOAL + " in"
    ' ABBREV_TAC(mk_eq(mk_var("{}",type_of v),v))) THEN POP_ASSUM(K ALL_TAC) THEN '
)


def renamed(hol: ProofAssistant, visits: Sequence[Visit]) -> tuple[str, list[Visit]] | None:
    """Gives the start of a proof that renames them, and the goals that it leaves. There is none
    unless the same start serves every goal."""
    texts = " ".join(term for visit in visits for term in visit.goal.terms)
    names = (f"v{n or ''}" for n in itertools.count())
    unused = (name for name in names if f" {name})" not in texts and _reads_back(hol, name))
    found = [_awkward(hol, visit) for visit in visits]
    if not found[0] or any(list(own) != list(found[0]) for own in found):
        return None
    new = dict(zip(found[0], unused, strict=False))
    start = "".join(itertools.starmap(_RENAME.format, new.items()))
    return start, [
        _substituted(visit, {old: Variable(old.type, new[at]) for at, old in own.items()})
        for visit, own in zip(visits, found, strict=True)
    ]


def _awkward(hol: ProofAssistant, visit: Visit) -> dict[int, Variable]:
    """Each by its position in HOL Light's `freesl`, which goes by last occurrences. A theorem in
    hand would keep the old name, so its variables are left."""
    texts = (visit.conclusion, *(statement for _, statement in visit.assumptions))
    occurrences = [v for text in texts for v in terms.free_variables(formulas.parsed(text))]
    free = list(dict.fromkeys(reversed(occurrences)))[::-1]
    in_hand = {v for _, statement in visit.extra for v in formulas.free_in(statement)}
    return {
        at: variable
        for at, variable in enumerate(free)
        if variable not in in_hand
        and (
            normal_form.INVENTED_NAME.fullmatch(variable.name)
            or any(other.name == variable.name for other in free[:at])
            or not _reads_back(hol, variable.name)
        )
    }


def _reads_back(hol: ProofAssistant, name: str) -> bool:
    """A constant's name does not, nor an infix or a reserved word."""
    try:
        return bool(re.fullmatch(rf"\(v \S+ {re.escape(name)}\)", hol.parse(name)))
    except BadInputError:
        return False


def _substituted(visit: Visit, values: dict[Variable, Variable]) -> Visit:
    def changed(text: str) -> str:
        return terms.unparse(formulas.substituted(formulas.parsed(text), values))

    return replace(
        visit,
        conclusion=changed(visit.conclusion),
        assumptions=[(label, changed(statement)) for label, statement in visit.assumptions],
        in_hand=visit.extra,
    )

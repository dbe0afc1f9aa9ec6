"""Proofs as scripts that a person can read and stock HOL Light can load."""

import functools
import re
from collections.abc import Callable, Container, Mapping, Sequence

from hol_light.assistant.interface import ProofAssistant
from hol_light.checker import layout
from hol_light.checker.readable_writer import ReadableWriter
from hol_light.checker.replay import Claim
from hol_light.checker.tactic_writer import Writer
from hol_light.corpus.corpus import Corpus
from hol_light.corpus.index import has_name
from hol_light.native import instrument, phrases
from hol_light.proofs.log import Proof
from hol_light.protos.proof_assistant_pb2 import Theorem
from hol_light.syntax import formulas, normal_form, tactics, types
from hol_light.syntax.tactics import Tactic

UNNAMED = re.compile(r"theorem_(\d{1,19})")
TYPE_PREFIX = "Z"
"""HOL Light cannot read ?0, so a script says Z0."""
HEADER = "Proofs from HOList, over the corpus"
FREE_IN_THE_GOAL = "(freesl (snd goal::map (concl o snd) (fst goal)))"
# The later REAL_ARITH_TAC proves all that the earlier does.
_STOCK_SPELLINGS = {
    "REAL_ARITH_TAC2": "REAL_ARITH_TAC",
    "REPEAT_GEN_TAC": "REPEAT GEN_TAC",
    "REPEAT_STRIP_TAC": "REPEAT STRIP_TAC",
    "ASM_SET_TAC": "ASM SET_TAC",
}
_GATHERING = "REPEAT(FIRST_X_ASSUM(MP_TAC o check (not o is_forall o concl)))"
_BY_THEIR_RULES = {
    "ARITH_TAC": "CONV_TAC ARITH_RULE",
    "INT_ARITH_TAC": "CONV_TAC INT_ARITH",
    "REAL_ARITH_TAC": "CONV_TAC REAL_ARITH",
    "REAL_ARITH_TAC2": "CONV_TAC REAL_ARITH",
    "ASM_ARITH_TAC": f"{_GATHERING} THEN CONV_TAC ARITH_RULE",
    "ASM_INT_ARITH_TAC": f"{_GATHERING} THEN CONV_TAC INT_ARITH",
    "ASM_REAL_ARITH_TAC": f"{_GATHERING} THEN CONV_TAC REAL_ARITH",
}
_BOUND_BY_US = frozenset({"_", "asl", "goal", "th", "w", "v", "i"})


def name_of(entry: Theorem) -> str:
    """One that a script can bind."""
    is_bound = has_name(entry) and phrases.is_identifier(entry.name)
    return entry.name if is_bound else f"theorem_{entry.fingerprint}"


def extra_tactics() -> dict[str, str]:
    """The definitions of the API's tactics that stock HOL Light lacks."""
    found = instrument.our_phrases("holist_extra_tactics.hl")
    return {p.bound_names[0]: p.text for p in found if p.bound_names[0] not in _STOCK_SPELLINGS}


def quotation(hol: ProofAssistant, term: str) -> str:
    return quoted(printed(hol, term))


def printed(hol: ProofAssistant, term: str) -> str:
    """The term in HOL Light's syntax, with the types that it takes to parse back."""
    readable = normal_form.INVENTED_TYPE.sub(lambda found: TYPE_PREFIX + found[0][1:], term)
    return hol.pretty(readable, exactly=True).replace("database%", "")


def quoted(text: str) -> str:
    """OCaml that parses the text as a term, whatever is in it."""
    is_plain = text.isascii() and text.isprintable() and "`" not in text
    if not (text and is_plain) or text.startswith((":", ";")) or text.endswith((":", "\\")):
        return f"(parse_term {instrument.literal(text)})"
    return f"`{text}`"


def standalone(hol: ProofAssistant, corpus: Corpus, statement: str, proof: Proof) -> str:
    """Writes `prove (statement, tactic)`, with each of our own tactics written out."""
    tactic = ReadableWriter(writer(hol, corpus, _written_out())).proof(proof)
    return expression(quotation(hol, statement), layout.laid_out(tactic, 2, len(");;")))


def scene_writer(
    name: Callable[[int], str], print_term: Callable[[str], str], rebound: Container[str] = ()
) -> Writer:
    """Gives a writer for stock HOL Light, under a scene's names. A tactic whose name is `rebound`
    is spelled otherwise if it can be."""
    spellings = {**_STOCK_SPELLINGS, **_written_out()}
    spellings |= {
        name: text for name, text in _BY_THEIR_RULES.items() if spellings.get(name, name) in rebound
    }
    return Writer(
        lambda term: _typed(term, quoted(print_term(term))), name, spellings, invents_types
    )


def does_without(step: Tactic, rebound: frozenset[str]) -> bool:
    """Whether a step can be written without any of these names, apart from its premises'."""
    text = scene_writer(lambda premise: "_", lambda term: "_", rebound).tactic(step)
    words = (token[0] for token in phrases.tokens(text))
    return rebound.isdisjoint(set(words) - _BOUND_BY_US)


def _typed(term: str, quotation: str) -> str:
    """A type that HOL Light has invented is numbered anew in each load. So a quotation must take
    it from a variable of the goal."""
    missing, matches = set(normal_form.INVENTED_TYPE.findall(term)), "[]"
    for variable in formulas.free_in(term) if missing else ():
        if own := missing.intersection(normal_form.INVENTED_TYPE.findall(f" {variable.type})")):
            missing -= own
            name = instrument.literal(variable.name)
            found = f"find (fun v -> name_of v = {name}) {FREE_IN_THE_GOAL}"
            pattern = re.sub(r"\?(?=\d)", TYPE_PREFIX, types.spelled(variable.type))
            pattern = (
                f"`:{pattern}`"
                if "`" not in pattern
                else f"(parse_type {instrument.literal(pattern)})"
            )
            matches = f"(type_match {pattern} (type_of ({found})) {matches})"
    return quotation if matches == "[]" else f"(inst {matches} {quotation})"


def invents_types(step: Tactic) -> bool:
    return any(map(normal_form.INVENTED_TYPE.search, tactics.terms_in(step)))


@functools.cache
def _written_out() -> dict[str, str]:
    """The body of each extra tactic, with {} for its argument."""
    found = {}
    for name, text in extra_tactics().items():
        head, _, body = " ".join(text.split()).partition(" = ")
        for parameter in head.split()[2:3]:
            body = re.sub(rf"\b{parameter}\b", "{}", body)
        found[name] = f"({body})" if body.startswith("fun ") else body
    return found


def writer(hol: ProofAssistant, corpus: Corpus, written_out: Mapping[str, str]) -> Writer:
    spellings = {**_STOCK_SPELLINGS, **written_out}

    def premise(fingerprint: int) -> str:
        return entry.name if has_name(entry := corpus[fingerprint]) else name_of(entry)

    return Writer(lambda term: quotation(hol, term), premise, spellings)


def expression(quoted: str, tactic: str) -> str:
    """The tactic's further lines must be indented already."""
    return f"prove\n ({quoted},\n  {tactic})"


def script(hol: ProofAssistant, corpus: Corpus, claims: Sequence[Claim]) -> str:
    """Checked claims, in the corpus's order."""
    proofs = {claim.fingerprint: claim.proof for claim in claims if claim.proof}
    steps = [step for proof in proofs.values() for step in proof.tactics()]
    premises = {premise for step in steps for premise in step.premises} - set(proofs)
    parts = [f"(* {HEADER} {instrument.literal(corpus.location)} *)"]
    if unnamed := sorted(p for p in premises if not has_name(corpus[p])):
        # Inside a comment, only a string can hold any text.
        notes = (
            f"   theorem_{p}: {instrument.literal(hol.pretty(corpus[p].conclusion))}"
            for p in unnamed
        )
        parts.append("\n".join(["(* The library has no names for these premises:", *notes, "*)"]))
    used = {step.name for step in steps}
    parts += (f"{text};;" for name, text in extra_tactics().items() if name in used)
    for entry in map(corpus.__getitem__, sorted(proofs, key=corpus.position)):
        tactic = writer(hol, corpus, {}).proof(proofs[entry.fingerprint]).replace("\n", "\n  ")
        body = expression(quotation(hol, entry.conclusion), tactic)
        parts.append(f"let {name_of(entry)} = {body};;")
    return "\n\n".join(parts) + "\n"

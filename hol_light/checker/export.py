"""Proofs as scripts that a person can read and stock HOL Light can load."""

import functools
import re
import textwrap
from collections.abc import Callable, Container, Mapping, Sequence

from hol_light.assistant.interface import ProofAssistant
from hol_light.checker.replay import Claim
from hol_light.checker.tactic_writer import Writer
from hol_light.corpus.corpus import Corpus
from hol_light.corpus.index import has_name
from hol_light.native import instrument, phrases
from hol_light.proofs.log import Proof
from hol_light.protos.proof_assistant_pb2 import Theorem
from hol_light.syntax import normal_form, tactics
from hol_light.syntax.tactics import Tactic

UNNAMED = re.compile(r"theorem_(\d{1,19})")
TYPE_PREFIX = "Z"
"""HOL Light cannot read ?0, so a script says Z0."""
HEADER = "Proofs from HOList, over the corpus"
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
    "ASM_ARITH_TAC": f"({_GATHERING} THEN CONV_TAC ARITH_RULE)",
    "ASM_INT_ARITH_TAC": f"({_GATHERING} THEN CONV_TAC INT_ARITH)",
    "ASM_REAL_ARITH_TAC": f"({_GATHERING} THEN CONV_TAC REAL_ARITH)",
}
_BOUND_BY_US = frozenset({"_", "asl", "goal", "th", "w", "tm", "u", "v", "tys", "i"})

# Gives a term the types that its variables have in a goal.
_TYPED = """let typed (asl,w) tm =
  let like v = find (fun u -> name_of u = name_of v) (freesl (w::map (concl o snd) asl)) in
  let fit v tys = try type_match (type_of v) (type_of (like v)) tys with Failure _ -> tys in
  inst (itlist fit (frees tm) []) tm in
"""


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
    """`prove (statement, tactic)`, with any tactic that stock HOL Light lacks written out."""
    return expression(quotation(hol, statement), tactic(hol, corpus, proof))


def tactic(hol: ProofAssistant, corpus: Corpus, proof: Proof) -> str:
    """The proof as one tactic of stock HOL Light, as short as it can be written."""
    return writer(hol, corpus, _written_out()).proof(proof, is_brief=True)


def in_a_scene(
    proof: Proof,
    name: Callable[[int], str],
    print_term: Callable[[str], str],
    rebound: Container[str] = (),
) -> str:
    """`tactic`, under the scene's names, for a goal whose invented types are numbered anew each
    time that it is loaded. A tactic whose name is `rebound` is spelled otherwise if it can be."""

    def term(text: str) -> str:
        quotation = quoted(print_term(text))
        return f"(typed goal {quotation})" if normal_form.INVENTED_TYPE.search(text) else quotation

    spellings = {**_STOCK_SPELLINGS, **_written_out()}
    spellings |= {
        name: text for name, text in _BY_THEIR_RULES.items() if spellings.get(name, name) in rebound
    }
    text = Writer(term, name, spellings, needs_goal=invents_types).proof(proof, is_brief=True)
    return _TYPED * any(map(invents_types, proof.tactics())) + text


def does_without(step: Tactic, rebound: frozenset[str]) -> bool:
    """Whether a step can be written without any of these names, apart from its premises'."""
    text = in_a_scene(Proof(step), lambda premise: "_", lambda term: "_", rebound)
    return rebound.isdisjoint(set(re.findall(r"\w+", text)) - _BOUND_BY_US)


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
        found[name] = f"({body})" if " THEN " in body or body.startswith("fun ") else body
    return found


def writer(hol: ProofAssistant, corpus: Corpus, written_out: Mapping[str, str]) -> Writer:
    spellings = {**_STOCK_SPELLINGS, **written_out}

    def premise(fingerprint: int) -> str:
        return entry.name if has_name(entry := corpus[fingerprint]) else name_of(entry)

    return Writer(lambda term: quotation(hol, term), premise, spellings)


def expression(quoted: str, tactic: str) -> str:
    return f"prove\n ({quoted},\n{textwrap.indent(tactic, '  ')})"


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
        body = expression(
            quotation(hol, entry.conclusion),
            writer(hol, corpus, {}).proof(proofs[entry.fingerprint]),
        )
        parts.append(f"let {name_of(entry)} = {body};;")
    return "\n\n".join(parts) + "\n"

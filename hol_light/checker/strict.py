"""The check that assumes nothing: the library's own load, with these proofs in place of its own."""

from collections.abc import Sequence

from hol_light.checker import replay
from hol_light.checker.replay import Claim
from hol_light.checker.report import Finding, Report
from hol_light.checker.tactic_writer import Writer
from hol_light.corpus import built_from, published_database
from hol_light.corpus.corpus import Corpus
from hol_light.native import installation, loader, sources
from hol_light.native.instrument import literal
from hol_light.syntax import normal_form, tactics, terms
from holist_io.errors import BadInputError
from holist_io.progress import Progress, silent


def check(
    claims: Sequence[Claim], corpus: Corpus, library: str | None = None, progress: Progress = silent
) -> Report:
    """Loads `library`; by default what the corpus was built from, or else `complex`."""
    hol = installation.find()
    loaded = None if library else built_from.library_of(corpus)
    findings = {
        number: Finding.about(claim, corpus, "rejected", reason)
        for number, claim in enumerate(claims)
        if (reason := _objection(claim, corpus))
    }
    submitted = {number: claim for number, claim in enumerate(claims) if number not in findings}
    load = loader.Load(
        hol,
        loaded or sources.library(library or "complex", hol),
        {"HOLIST_MODE": "strict", "HOLIST_SECONDS": str(replay.TIME_LIMIT)},
        _submissions(submitted, corpus),
    )
    axioms: dict[str, list[str]] = {"axiom": [], "extra axiom": []}
    for event, *fields in loader.events(load, progress):
        if event == "verdict":
            number = int(fields[0])
            findings[number] = Finding.about(claims[number], corpus, *fields[1:])
        elif event in axioms:
            axioms[event] += fields
    ordered = [findings[number] for number in range(len(claims))]
    return Report(ordered, axioms["axiom"], tuple(axioms["extra axiom"]))


def _objection(claim: Claim, corpus: Corpus) -> str:
    if reason := replay.objection(claim, corpus):
        return reason
    if claim.has_texts:  # Here nothing would confine them.
        return "the strict checker runs no text"
    assert claim.proof is not None
    try:
        for step in claim.proof.tactics():
            for term in tactics.terms_in(step):
                terms.parse(term)
        statements = (claim.goal.conclusion, corpus[claim.fingerprint].conclusion)
        is_same = len({normal_form.canonical([statement]) for statement in statements}) == 1
    except BadInputError as error:
        return str(error)
    return "" if is_same else "the proof is of a different statement"


def _submissions(claims: dict[int, Claim], corpus: Corpus) -> str:
    """OCaml in which all that comes from a claim is a known tactic's name, a number or a string."""
    is_published = built_from.library_of(corpus) is None
    premises: dict[int, None] = {}

    def today(term: str) -> str:
        return published_database.modernise(term) if is_published else term

    def premise(fingerprint: int) -> str:
        premises[fingerprint] = None
        return f'(premise "{fingerprint}")'

    writer = Writer(
        lambda term: f"(term {literal(today(term))})",
        premise,
        {"REAL_ARITH_TAC2": "Hol_real.REAL_ARITH_TAC"},
    )
    lines = ["open Holist_extra_tactics"]
    for number, claim in claims.items():
        assert claim.proof is not None
        statement = today(claim.goal.conclusion)
        leaves = terms.leaves(terms.parse(statement))
        skeleton = " ".join(leaf.name for leaf in leaves if isinstance(leaf, terms.Constant))
        lines.append(
            f'Holist_strict.submit "{number}" {literal(skeleton)} {literal(statement)}\n'
            f"(fun premise term ->\n{writer.proof(claim.proof)})"
        )
    lines += (f'Holist_strict.state "{p}" {literal(today(corpus[p].conclusion))}' for p in premises)
    return ";;\n".join([*lines, "Holist_strict.start ()"])

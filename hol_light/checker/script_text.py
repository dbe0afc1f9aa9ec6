"""Checking a script's proofs as the text that they are, each at its theorem's place in the
library."""

import re
from collections.abc import Iterable, Sequence

from hol_light.checker import export
from hol_light.checker.report import Finding
from hol_light.corpus import built_from
from hol_light.corpus.corpus import Corpus
from hol_light.corpus.index import has_name
from hol_light.corpus.splits import CORE, library_of
from hol_light.loaded import proof_text, verification
from hol_light.loaded.library import LoadedLibrary
from hol_light.loaded.verification import Attempt, AttemptResult
from hol_light.native.phrases import Phrase
from holist_io.errors import BadInputError
from holist_io.progress import Progress

_SECONDS_A_PROOF = 120


def check(
    corpus: Corpus, script: Sequence[Phrase], progress: Progress
) -> tuple[list[Finding], list[Phrase]]:
    """Returns the findings, and the phrases that no loaded library has a place for.

    Those are the proofs of the core's theorems, those that name an unnamed entry, and all of a
    corpus that has no sources here.
    """
    library = (
        built_from.library_of(corpus) if built_from.is_of_present_sources(corpus.manifest) else None
    )
    entries = {e.name: e for e in corpus.entries if has_name(e) and library_of(e) != CORE}
    proofs, definitions, others = list[tuple[Phrase, str]](), list[Phrase](), list[Phrase]()
    for phrase in script if library else ():
        text, names = proof_text.of_phrase(phrase), phrase.bound_names
        if text and names[0] in entries and not export.UNNAMED.search(phrase.text):
            proofs.append((phrase, _with_definitions(text.tactic, definitions)))
        elif names and not text and "prove" not in phrase.tokens:
            definitions.append(phrase)
        elif phrase.tokens[0] not in ("needs", "loadt", "loads"):
            others.append(phrase)
    if library is None or not proofs:
        return [], list(script)
    with LoadedLibrary(library, progress=progress) as loaded:
        todo = [_attempt(loaded, phrase, tactic) for phrase, tactic in proofs]
        results = list(verification.results(loaded, todo, _SECONDS_A_PROOF, progress=progress))
    findings = []
    for (phrase, _), result in zip(proofs, results, strict=True):
        entry, reason = entries[phrase.bound_names[0]], f"line {phrase.line}: {result.error}"
        verdict = ("replayed", "") if result.proved else ("rejected", reason)
        findings.append(Finding(entry.fingerprint, entry.name, *verdict))
    return findings, others


def _attempt(library: LoadedLibrary, phrase: Phrase, tactic: str) -> Attempt | AttemptResult:
    text = proof_text.of_phrase(phrase)
    assert text
    try:
        return Attempt(library.theorem(phrase.bound_names[0]), tactic, text.statement)
    except BadInputError as error:
        return AttemptResult(False, str(error))


def _with_definitions(tactic: str, definitions: Iterable[Phrase]) -> str:
    """Puts before it those of the script's own definitions that it needs."""
    for definition in reversed(list(definitions)):
        if not set(re.findall(r"[\w']+", tactic)).isdisjoint(definition.bound_names):
            tactic = f"{definition.text} in {tactic}"
    return tactic

"""Files of proofs, in any of the four forms, on their way through either checker."""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import zstandard

from hol_light.assistant.interface import ProofAssistant
from hol_light.assistant.local import start
from hol_light.checker import export, replay, results, script_reader, script_text, strict
from hol_light.checker.library_replay import LibraryChecker
from hol_light.checker.replay import Claim
from hol_light.checker.report import Finding, Report
from hol_light.corpus.corpus import Corpus
from hol_light.corpus.protocols import Protocol
from hol_light.corpus.reader import open_corpus
from hol_light.native import phrases
from hol_light.proofs import files
from hol_light.syntax.tactics import ActionSet
from holist_io import storage, text_files
from holist_io.errors import BadInputError
from holist_io.progress import Progress

Rules = tuple[Protocol, ActionSet]
ANY_PROOF: Rules = ("holist", "extended")


@dataclass(frozen=True)
class Submission:
    hol: ProofAssistant
    library: LibraryChecker
    corpus: Corpus
    claims: list[Claim]
    tables: Sequence[results.Results] = ()
    """The results files among them."""
    texts: Sequence[Finding] = ()
    """What came of the proofs that were checked as text."""

    def check(self, progress: Progress) -> Report:
        findings = []
        for done, claim in enumerate(self.claims, start=1):
            findings.append(self._replayed(claim))
            progress("Replaying", done, len(self.claims))
        return Report([*findings, *self.texts])

    def check_strictly(self, library: str | None, progress: Progress) -> Report:
        """A proof with texts is replayed in the loaded library, which assumes nothing either."""
        report = strict.check(self.claims, self.corpus, library, progress)
        pairs = zip(self.claims, report.findings, strict=True)
        return replace(report, findings=[self._replayed(c) if c.has_texts else f for c, f in pairs])

    def export(self, report: Report, path: Path) -> None:
        pairs = zip(self.claims, report.findings, strict=True)
        script = export.script(self.hol, self.corpus, [c for c, found in pairs if found.is_sound])
        try:
            storage.write(str(path), script.encode())
        except OSError as error:
            raise BadInputError(f"cannot write {path}: {error.strerror}") from error

    def _replayed(self, claim: Claim) -> Finding:
        if claim.has_texts:
            verdict = self.library.check(claim)
        else:
            verdict = replay.check(self.hol, claim, self.corpus)
        kind = "replayed" if verdict.sound else "rejected"
        return Finding.about(claim, self.corpus, kind, verdict.reason)


@contextlib.contextmanager
def opened(
    paths: Mapping[str, Rules], corpus: str | None, progress: Progress, *, runs_text: bool = False
) -> Iterator[Submission]:
    """Reads the files, and starts a HOL Light for them alone. Proof logs are held to the rules
    that are given for their file. With `runs_text`, scripts are checked now, as far as they can
    be."""
    contents = {path: text_files.read_bytes(path) for path in paths}
    texts = {name: _text(content, name) for name, content in contents.items()}
    tables = {name: results.decode(t, name) for name, t in texts.items() if results.is_one(t)}
    scripts = {name: t for name, t in texts.items() if name not in tables and _is_script(t, name)}
    logs = {name: contents[name] for name in contents if name not in scripts | tables}
    logged = [(Claim.of(log), name) for name in logs for log in files.decode(logs[name], name)]
    nothing = BadInputError(f"there are no proofs to check in {', '.join(paths)}")
    if not logged and not scripts and not any(table.rows for table in tables.values()):
        raise nothing
    if corpus is None:
        named = {
            *map(script_reader.corpus_of, scripts.values()),
            *map(files.corpus_of, logs.values(), logs),
        }
        hint = "".join(f" The proofs name {name!r}." for name in sorted(named) if name)
        raise BadInputError(
            f"give --corpus: the check assumes its theorems, so you choose it.{hint}"
        )
    database = open_corpus(corpus, progress)
    claims = [_held_to(paths[name], claim, database) for claim, name in logged]
    with start(database, progress=progress) as hol, LibraryChecker(database, progress) as library:
        findings = list[Finding]()
        for script in (list(phrases.split(text, name)) for name, text in scripts.items()):
            checked, rest = (
                script_text.check(database, script, progress) if runs_text else ([], script)
            )
            findings += checked
            claims += script_reader.claims(hol, database, rest)
        for table in tables.values():
            claims += results.claims(hol, database, table, progress, library)
        if not (claims or tables or findings):
            raise nothing
        yield Submission(hol, library, database, claims, list(tables.values()), findings)


def _held_to(rules: Rules, claim: Claim, corpus: Corpus) -> Claim:
    flaw = replay.objection(claim, corpus, *rules)
    return replace(claim, proof=None, flaw=flaw) if flaw else claim


def _text(content: bytes, name: str) -> str:
    """Empty for a compressed file."""
    is_compressed = content.startswith((zstandard.FRAME_HEADER, files.GZIP_MARK))
    return "" if is_compressed else text_files.decode(content, name)


def _is_script(text: str, name: str) -> bool:
    return bool(text and (name.endswith((".ml", ".hl")) or re.match(r"\s*(\(\*|let\b)", text)))

"""Files of proofs, in any of the three forms, on their way through either checker."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import zstandard

from hol_light.assistant.interface import ProofAssistant
from hol_light.assistant.local import start
from hol_light.checker import export, importing, replay, strict
from hol_light.checker.replay import Claim
from hol_light.checker.report import Finding, Report
from hol_light.corpus.corpus import Corpus
from hol_light.corpus.opening import open_corpus
from hol_light.progress import Progress
from hol_light.proofs import files
from holist_io import text_files
from holist_io.errors import BadInputError


@dataclass(frozen=True)
class Submission:
    hol: ProofAssistant
    corpus: Corpus
    claims: list[Claim]

    def check(self, progress: Progress) -> Report:
        findings = []
        for done, claim in enumerate(self.claims, start=1):
            verdict = replay.check(self.hol, claim, self.corpus)
            kind = "replayed" if verdict.sound else "rejected"
            findings.append(Finding.about(claim, self.corpus, kind, verdict.reason))
            progress("Replaying", done, len(self.claims))
        return Report(findings)

    def check_strictly(self, library: str | None, progress: Progress) -> Report:
        return strict.check(self.claims, self.corpus, library, progress)

    def export(self, report: Report, path: Path) -> None:
        pairs = zip(self.claims, report.findings, strict=True)
        script = export.script(self.hol, self.corpus, [c for c, found in pairs if found.is_sound])
        try:
            path.write_text(script)
        except OSError as error:
            raise BadInputError(f"cannot write {path}: {error.strerror}") from error


@contextlib.contextmanager
def opened(paths: Sequence[str], corpus: str | None, progress: Progress) -> Iterator[Submission]:
    """Reads the files, and starts a HOL Light for them alone."""
    contents = {str(path): text_files.read_bytes(path) for path in paths}
    scripts = {name: text for name in contents if (text := _script(contents[name], name))}
    logs = {name: content for name, content in contents.items() if name not in scripts}
    claims = [Claim.of(log) for name in logs for log in files.decode(logs[name], name)]
    if not claims and not scripts:
        raise BadInputError("there are no proofs to check")
    named = {
        *map(importing.corpus_of, scripts.values()),
        *map(files.corpus_of, logs.values(), logs),
    }
    if corpus is None and (len(named) != 1 or "" in named):
        raise BadInputError("the proofs do not name one corpus: give --corpus")
    database = open_corpus(corpus or named.pop(), progress)
    with start(database, progress=progress) as hol:
        claims += (c for text in scripts.values() for c in importing.claims(hol, database, text))
        if not claims:
            raise BadInputError("there are no proofs to check")
        yield Submission(hol, database, claims)


def _script(content: bytes, name: str) -> str:
    """The text of a script; empty for a file of logs."""
    if content.startswith((zstandard.FRAME_HEADER, files.GZIP_MARK)):
        return ""
    text = text_files.decode(content, name)
    return text if name.endswith((".ml", ".hl")) or re.match(r"\s*(\(\*|let\b)", text) else ""

"""What a checker found."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

from hol_light.checker.replay import Claim
from hol_light.corpus.corpus import Corpus

_STANDARD_AXIOMS = 3


@dataclass(frozen=True)
class Finding:
    fingerprint: int
    name: str
    kind: str
    """`replayed` or `rejected`; if strict, also `in place`, `after core`, `unplaced`."""
    reason: str

    @classmethod
    def about(cls, claim: Claim, corpus: Corpus, kind: str, reason: str) -> "Finding":
        name = corpus[claim.fingerprint].name if claim.fingerprint in corpus else ""
        place = f"line {claim.line}: " * bool(claim.line and reason)
        return cls(claim.fingerprint, name, kind, place + reason)

    @property
    def is_sound(self) -> bool:
        return self.kind not in ("rejected", "unplaced")


@dataclass(frozen=True)
class Report:
    findings: list[Finding]
    """One for each claim."""
    axioms: list[str] | None = None
    """From the strict checker: those of HOL Light's own that exist at the end of the load,"""
    extra_axioms: tuple[str, ...] = ()
    """and any others."""

    @property
    def is_sound(self) -> bool:
        has_own_axioms = self.axioms is None or len(self.axioms) == _STANDARD_AXIOMS
        return has_own_axioms and not self.extra_axioms and all(f.is_sound for f in self.findings)

    @property
    def _theorems(self) -> set[int]:
        """Those that are proved. Each counts once, however many proofs it has."""
        return {finding.fingerprint for finding in self.findings if finding.is_sound}

    def figures(self) -> dict[str, Any]:
        return {
            "sound": self.is_sound,
            "proofs": len(self.findings),
            "checked": len(self._theorems),
            "after_core": len({f.fingerprint for f in self.findings if f.kind == "after core"}),
            "rejected": [asdict(found) for found in self.findings if found.kind == "rejected"],
            "unplaced": [asdict(found) for found in self.findings if found.kind == "unplaced"],
            "axioms": self.axioms,
            "extra_axioms": list(self.extra_axioms),
        }

    def describe(self) -> str:
        failures = (finding for finding in self.findings if not finding.is_sound)
        lines = [f"{f.kind}: {f.name or f.fingerprint}: {f.reason}" for f in failures]
        lines += (f"an axiom that is not HOL Light's: {axiom}" for axiom in self.extra_axioms)
        kinds = Counter(finding.kind for finding in self.findings)
        lines.append(
            f"{len(self.findings)} proofs: {', '.join(f'{n} {k}' for k, n in kinds.items())}"
        )
        if len(self._theorems) < sum(finding.is_sound for finding in self.findings):
            lines.append(f"Some prove the same theorem. Theorems proved: {len(self._theorems)}")
        if self.axioms is not None and not self.extra_axioms:
            lines.append(f"The only axioms are HOL Light's {len(self.axioms)}.")
        return "\n".join(lines)

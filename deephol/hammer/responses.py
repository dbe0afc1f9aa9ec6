"""What HOLIST_TAC is told about a goal."""

import re
from collections.abc import Iterator

from deephol.config import Budget
from deephol.hammer.hammer import Hammer, Solved, Unsolved, warning
from deephol.protos import prover_pb2 as pb
from hol_light import BadInputError
from hol_light.checker import export, layout
from hol_light.checker.readable_writer import ReadableWriter
from hol_light.corpus.index import OF_A_DATATYPE
from hol_light.proofs.log import Proof
from hol_light.syntax import tactics

_NAME = re.compile(rf"[A-Za-z_][\w']*(\.[A-Za-z_][\w']*)*|{OF_A_DATATYPE.pattern}", re.ASCII)


def response(hammer: Hammer, found: Solved | Unsolved, budget: Budget) -> pb.ProveResponse:
    if isinstance(found, Unsolved):
        return pb.ProveResponse(advice=found.explained(budget))
    plain = pb.PlainProof()
    for step in _steps(found.proof):
        plain.tactics.append(str(step.tactic))
        plain.subgoals.append(len(step.subproofs))
        plain.names.update({premise: hammer.name(premise) for premise in step.tactic.premises})
        plain.terms.update({term: hammer.printed(term) for term in tactics.terms_in(step.tactic)})
    return written(plain, warning(found.rests_on))


def written(plain: pb.PlainProof, caution: str) -> pb.ProveResponse:
    """Writes a proof as OCaml. Whoever made it, that holds nothing but our own tactics, names of
    theorems and quoted terms. Raises BadInputError if the proof has anything else."""
    try:
        steps = zip(map(tactics.parse, plain.tactics), plain.subgoals, strict=True)
        pending: list[Proof] = []
        for tactic, count in reversed(list(steps)):
            pending.append(Proof(tactic, tuple(pending.pop() for _ in range(count))))
        (proof,) = pending
    except (ValueError, IndexError) as error:
        raise BadInputError(f"its steps are no proof ({error})") from error

    def name(premise: int) -> str:
        if not _NAME.fullmatch(found := plain.names.get(premise, "")):
            raise BadInputError(f"{found[:60]!r} is not the name of a theorem")
        return found

    writer = ReadableWriter(export.scene_writer(name, lambda term: plain.terms.get(term, "")))
    each = (writer.proof(Proof(tactic)) for tactic in proof.tactics())
    text = layout.laid_out(writer.proof(proof))
    return pb.ProveResponse(tactic=text, steps=each, warning=caution or None, proof=plain)


def _steps(proof: Proof) -> Iterator[Proof]:
    yield proof
    for subproof in proof.subproofs:
        yield from _steps(subproof)

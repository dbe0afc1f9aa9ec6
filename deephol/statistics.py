"""Which theorems an evaluation attempts, and what its counts mean."""

import math
from collections.abc import Collection, Iterable
from typing import Any

from hol_light import Theorem

_Z = 1.959964


def sample(theorems: Iterable[Theorem], size: int | None) -> list[int]:
    """The fingerprints of the `size` theorems with the smallest ones, or of all."""
    return sorted({theorem.fingerprint for theorem in theorems})[:size]


def interval(successes: int, trials: int) -> tuple[float, float]:
    """Wilson's 95% interval for a rate."""
    if trials == 0:
        return 0.0, 1.0
    centre = (successes + _Z**2 / 2) / (trials + _Z**2)
    spread = (
        _Z * math.sqrt(successes * (trials - successes) / trials + _Z**2 / 4) / (trials + _Z**2)
    )
    return max(centre - spread, 0.0), min(centre + spread, 1.0)


def compared(candidate: Collection[int], baseline: Collection[int], trials: int) -> dict[str, Any]:
    """The paired gain in rate of one prover over another on the same theorems, with its 95%
    interval (Agresti and Min's) and the two-sided p of McNemar's exact test."""
    wins, losses = len(set(candidate) - set(baseline)), len(set(baseline) - set(candidate))
    tail = sum(math.comb(wins + losses, k) for k in range(min(wins, losses) + 1))
    size = trials + 2
    spread = _Z * math.sqrt(wins + losses + 1 - (wins - losses) ** 2 / size) / size
    return {
        "gained": wins,
        "lost": losses,
        "gain": (wins - losses) / trials if trials else 0.0,
        "interval": [(wins - losses) / size + side * spread for side in (-1, 1)],
        "p": min(2 * tail / 2 ** (wins + losses), 1.0),
    }


def is_no_worse(candidate: Collection[int], baseline: Collection[int], tolerance: float) -> bool:
    """Compares what two provers proved of the same theorems.

    Only theorems that just one of them proved count. Between equal provers, wins less losses has
    the square root of their sum as its standard deviation; `tolerance` is in those units.
    """
    wins, losses = len(set(candidate) - set(baseline)), len(set(baseline) - set(candidate))
    return losses - wins <= tolerance * math.sqrt(wins + losses)


def is_blessed(
    candidate: Collection[int], last: Collection[int], best: Collection[int], tolerance: float
) -> bool:
    """Held to the last model alone, a run could drift down by one tolerance each round."""
    return is_no_worse(candidate, last, tolerance) and is_no_worse(candidate, best, tolerance)

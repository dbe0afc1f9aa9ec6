"""Samples the theorems of an evaluation, and gives intervals and tests for its results."""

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
    wilson = _binomial_test(successes, trials).proportion_ci(method="wilson")
    return float(wilson.low), float(wilson.high)


def compared(candidate: Collection[int], baseline: Collection[int], trials: int) -> dict[str, Any]:
    """The paired gain in rate of one prover over another on the same theorems, with its 95%
    interval (Agresti and Min's) and the two-sided p of McNemar's exact test."""
    wins, losses = len(set(candidate) - set(baseline)), len(set(baseline) - set(candidate))
    size = trials + 2
    spread = _Z * math.sqrt(wins + losses + 1 - (wins - losses) ** 2 / size) / size
    return {
        "gained": wins,
        "lost": losses,
        "gain": (wins - losses) / trials if trials else 0.0,
        "interval": [(wins - losses) / size + side * spread for side in (-1, 1)],
        "p": float(_binomial_test(wins, wins + losses).pvalue) if wins + losses else 1.0,
    }


def is_no_worse(candidate: Collection[int], baseline: Collection[int], tolerance: float) -> bool:
    """Whether the candidate proved no fewer of the same theorems than the baseline, beyond noise.

    Only theorems that just one of them proved count. Between equal provers, wins less losses has
    the square root of their sum as its standard deviation; `tolerance` is in those units.
    """
    wins, losses = len(set(candidate) - set(baseline)), len(set(baseline) - set(candidate))
    return losses - wins <= tolerance * math.sqrt(wins + losses)


def is_blessed(
    candidate: Collection[int], last: Collection[int], best: Collection[int], tolerance: float
) -> bool:
    """Whether a model may be pushed. It must be no worse than the best one as well as the last, or
    a run could drift down by one tolerance each round."""
    return is_no_worse(candidate, last, tolerance) and is_no_worse(candidate, best, tolerance)


def _binomial_test(successes: int, trials: int) -> Any:
    from scipy import stats  # noqa: PLC0415 (importing it would slow every start)

    return stats.binomtest(successes, trials)

"""Line charts, laid out here and drawn as SVG by the page's template."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

WIDTH, HEIGHT = 460, 230
LEFT, RIGHT, TOP, BOTTOM = 46, 446, 12, 188
_MOST_TICKS = 8


class Point(NamedTuple):
    x: float
    y: float
    note: str = ""
    """Shown on hovering. A point without one is only a corner of its line."""
    interval: tuple[float, float] | None = None
    is_hollow: bool = False


class Series(NamedTuple):
    name: str
    points: Sequence[Point]


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    series: Sequence[Series]
    caption: str = ""
    is_share: bool = True
    is_logarithmic: bool = False

    def x(self, value: float) -> float:
        scale: Callable[[float], float] = math.log if self.is_logarithmic else float
        low, high = map(scale, self._x_range)
        share = (scale(value) - low) / (high - low) if high > low else 0.5
        return round(LEFT + 12 + share * (RIGHT - LEFT - 24), 1)

    def y(self, value: float) -> float:
        ticks = self._y_values
        return round(BOTTOM - (value - ticks[0]) / (ticks[-1] - ticks[0]) * (BOTTOM - TOP), 1)

    @property
    def x_ticks(self) -> list[tuple[float, str]]:
        low, high = self._x_range
        if self.is_logarithmic:
            values = [digit * 10.0**power for power in range(-3, 4) for digit in (1, 3)]
        else:
            values = list(range(int(low), int(high) + 1, int(high - low) // _MOST_TICKS + 1))
        return [(self.x(value), f"{value:g}") for value in values if low <= value <= high]

    @property
    def y_ticks(self) -> list[tuple[float, str]]:
        return [(self.y(v), f"{v:.0%}" if self.is_share else f"{v:,.0f}") for v in self._y_values]

    @property
    def _x_range(self) -> tuple[float, float]:
        values = [point.x for series in self.series for point in series.points]
        return min(values), max(values)

    @property
    def _y_values(self) -> list[float]:
        """In round steps, of which one is at zero."""
        values = [y for series in self.series for p in series.points for y in p.interval or (p.y,)]
        lowest, highest = min(0, *values), max(0, *values)
        unit = 0.01 if self.is_share else 1
        steps = (unit * digit * 10**power for power in range(9) for digit in (1, 2, 5))
        step = next(step for step in steps if highest - lowest <= 5 * step)
        top = max(math.ceil(highest / step - 1e-9), 1)
        return [i * step for i in range(math.floor(lowest / step + 1e-9), top + 1)]

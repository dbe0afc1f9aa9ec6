"""Printing tables, and rates with their intervals, on the terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table


def show(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    columns = (Column(text, justify="right" if i else "left") for i, text in enumerate(headings))
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False, width=120).print(table)


def rate(summary: Mapping[str, Any]) -> str:
    low, high = summary["interval"]
    counts = f"{summary['checked']}/{summary['attempted']}"
    return f"{counts} = {summary['rate']:.1%} ({100 * low:.0f}-{100 * high:.0f})"

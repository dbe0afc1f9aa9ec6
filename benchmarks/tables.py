"""Makes the manual's tables of results, and its plots, from results/.

python -m benchmarks.tables

In a page, a table stands between the comments `<!-- NAME -->` and `<!-- end -->`.
"""

import json
import re
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from deephol import statistics
from hol_light.checker import results
from pipelines.report import figures

ROOT = Path(__file__).parent.parent
RESULTS = ROOT / "benchmarks" / "results"
GROUPS = RESULTS / "groups.json"
PAGES = (ROOT / "README.md", ROOT / "docs" / "benchmark.md")
COMPLEX = {tactics: f"complex-validation-{tactics}" for tactics in ("extended", "paper")}
FLYSPECK = "flyspeck-extended"
LOOP_AND_CONTROL = {"the loop": "half-effort-loop", "its control": "half-effort-control"}
TUNED, TUNED_OF_FLYSPECK = 1000, 300
"""Only so many theorems of each run, those with the smallest fingerprints, had a part in tuning."""
ALL_ROUNDS, BEST_MODEL, THE_PAPERS, THE_PAPERS_ON_FLYSPECK = 69.1, 59.9, 38.9, 37.0
PUBLISHED = (
    ("Bansal et al. 2019b: all that any round of their loops proved, together", ALL_ROUNDS),
    ("their best single model, from a loop with exploration", BEST_MODEL),
    ("Paliwal et al. 2019: a graph network, by imitation on 8 GPUs", 49.95),
    ("Bansal et al. 2019a: their best loop, on 1,000 cores and a GPU", THE_PAPERS),
    ("their best WaveNet, by imitation", 32.65),
    ("their `ASM_MESON_TAC` with predicted arguments", 9.2),
    ("their `ASM_MESON_TAC` alone", 6.1),
)


def rows_of(name):
    path = RESULTS / f"{name}.jsonl"
    return sorted(results.decode(path.read_text(), path.name).rows.values())


def rate(rows, seconds=np.inf):
    proved = sum(row.proof is not None and row.seconds <= seconds for row in rows)
    low, high = statistics.interval(proved, len(rows))
    return f"{proved / len(rows):.1%} ({100 * low:.1f} to {100 * high:.1f})"


def table(*rows):
    lines = (rows[0], ["---"] * len(rows[0]), *rows[1:])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def headline():
    extended, paper, flyspeck = map(rows_of, (*COMPLEX.values(), FLYSPECK))
    return table(
        ("", f"{len(paper):,} complex validation theorems", f"{len(flyspeck):,} of Flyspeck"),
        ("ours, with extended tactics", f"**{rate(extended)}**", f"**{rate(flyspeck)}**"),
        ("ours, with the paper's tactics", f"**{rate(paper)}**", ""),
        ("the best published: all rounds of a run together", f"{ALL_ROUNDS}%", ""),
        ("the best published single model", f"{BEST_MODEL}%", ""),
        ("the paper, with 1,000 cores and a GPU", f"{THE_PAPERS}%", f"{THE_PAPERS_ON_FLYSPECK}%"),
    )


def beside_the_published():
    ours = [
        ("**ours**", f"`{tactics}`", f"**{rate(rows_of(name))}**")
        for tactics, name in COMPLEX.items()
    ]
    theirs = [(prover, "`paper`", f"{share}%") for prover, share in PUBLISHED]
    return table(("prover", "tactics", "proved"), *ours, *theirs)


def by_group():
    runs = [rows_of(name) for name in COMPLEX.values()]
    every, groups = [row.fingerprint for row in runs[0]], json.loads(GROUPS.read_text())
    groups = {
        "no part in tuning": every[TUNED:],
        "val-400": every[:400],
        "named": groups["named"],
        "anonymous inner lemmas": groups["anonymous"],
        "no longer in the library": set(every).difference(groups["named"], groups["anonymous"]),
        "with no earlier twin": set(every).difference(groups["with an earlier twin"]),
        "with no twin in today's core": set(every).difference(groups["in today's core"]),
    }
    lines = [
        (name, f"{len(some):,}", *(rate([r for r in run if r.fingerprint in some]) for run in runs))
        for name, some in zip(groups, map(set, groups.values()), strict=True)
    ]
    lines += [
        (f"all, within {seconds} s", f"{len(every):,}", *(rate(run, seconds) for run in runs))
        for seconds in (1, 0.1)
    ]
    return table(("theorems", "how many", *(f"`{tactics}`" for tactics in COMPLEX)), *lines)


def on_flyspeck():
    rows = rows_of(FLYSPECK)
    twins = set(json.loads(GROUPS.read_text())["flyspeck, with an earlier twin"])
    groups = {
        "all": rows,
        "no part in tuning": rows[TUNED_OF_FLYSPECK:],
        "with no earlier twin": [row for row in rows if row.fingerprint not in twins],
    }
    return table(
        ("theorems", "how many", "proved"),
        *((name, f"{len(some):,}", rate(some)) for name, some in groups.items()),
        (
            "Bansal et al. 2019a: their own sample and tactics",
            "2,000",
            f"{THE_PAPERS_ON_FLYSPECK}%",
        ),
    )


def paired_within(runs, seconds=np.inf):
    """The loop's count, its control's, and their comparison."""
    loop, control = (
        {row.fingerprint for row in rows if row.proof and row.seconds <= seconds} for rows in runs
    )
    return len(loop), len(control), statistics.compared(loop, control, len(runs[0]))


def against_the_control():
    runs, lines = list(map(rows_of, LOOP_AND_CONTROL.values())), []
    for label, seconds in (("effort 0.5", np.inf), ("0.3 s", 0.3), ("0.1 s", 0.1)):
        loop, control, paired = paired_within(runs, seconds)
        counts = f"{loop:,}", f"{control:,}", f"{paired['gained']}, {paired['lost']}"
        lines.append((label, *counts, figures.gain_in_words({"paired": paired})))
    return table(("proved within", *LOOP_AND_CONTROL, "gained, lost", "the gain"), *lines)


TABLES = {
    make.__name__: make
    for make in (headline, beside_the_published, by_group, on_flyspeck, against_the_control)
}


def with_tables(page):
    def made(found):
        return f"<!-- {found[1]} -->\n{TABLES[found[1]]()}<!-- end -->"

    return re.sub(r"<!-- (\w+) -->\n.*?<!-- end -->", made, page, flags=re.DOTALL)


def draw_against_time(axes, label, rows, most):
    times = np.geomspace(0.01, most, 90)
    found = np.sort([row.seconds for row in rows if row.proof is not None])
    axes.plot(times, 100 * np.searchsorted(found, times, "right") / len(rows), label=label)
    axes.set(xscale="log", xlabel="CPU seconds a theorem", ylabel="% proved")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(visible=True, alpha=0.3)


def proofs_by_time():
    figure = Figure(figsize=(8.5, 4), layout="constrained")
    axes = figure.subplots()
    curves = {f"complex, {tactics}": name for tactics, name in COMPLEX.items()}
    for label, name in (curves | {"flyspeck, extended": FLYSPECK}).items():
        # A search's last tactic may end just past the limit.
        rows = [row._replace(seconds=min(row.seconds, 10)) for row in rows_of(name)]
        draw_against_time(axes, label, rows, 10)
    published = {"all rounds": ALL_ROUNDS, "best model": BEST_MODEL, "the paper": THE_PAPERS}
    for (label, share), style in zip(published.items(), ("-.", "--", ":"), strict=True):
        axes.axhline(share, color="grey", linestyle=style, label=f"published on complex: {label}")
    axes.set(ylim=(0, 85))
    figure.legend(loc="outside right upper", frameon=False, fontsize="small")
    return figure


def loop_and_control():
    figure = Figure(figsize=(8.5, 3.2), layout="constrained")
    rates, gains = figure.subplots(1, 2, sharex=True)
    runs = list(map(rows_of, LOOP_AND_CONTROL.values()))
    for label, rows in zip(LOOP_AND_CONTROL, runs, strict=True):
        draw_against_time(rates, label, rows, 0.3)
    times = np.geomspace(0.01, 0.3, 40)
    pairs = [paired_within(runs, seconds)[2] for seconds in times]
    gains.plot(times, [100 * paired["gain"] for paired in pairs], label="paired")
    low, high = 100 * np.array([paired["interval"] for paired in pairs]).T
    gains.fill_between(times, low, high, alpha=0.2, label="95% interval")
    gains.axhline(0, color="grey")
    gains.set(xlabel="CPU seconds a theorem", ylabel="points ahead of the control")
    gains.grid(alpha=0.3)
    rates.legend(frameon=False)
    gains.legend(frameon=False)
    figure.suptitle(f"{len(runs[0]):,} complex validation theorems", fontsize="medium")
    return figure


def main():
    for page in PAGES:
        page.write_text(with_tables(page.read_text()))
    for draw in (proofs_by_time, loop_and_control):
        draw().savefig(ROOT / "docs" / f"{draw.__name__.replace('_', '-')}.png", dpi=110)


if __name__ == "__main__":
    main()

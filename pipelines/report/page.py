"""One self-contained HTML page for a run or an evaluation."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

import hol_light
from deephol import SearchConfig
from deephol.config import Budget
from hol_light import open_corpus
from holist_io.progress import Progress
from pipelines.campaign import Campaign
from pipelines.evaluation import summaries
from pipelines.loop.work_directory import Run
from pipelines.prover import SearchOutcome
from pipelines.report import charts, figures, theorems
from pipelines.report.charts import Chart, Point, Series

_EARLIEST = 0.01
_MOST_CORNERS = 200


def of_run(workdir: Run, progress: Progress) -> str:
    found, campaigns = figures.of_run(workdir), figures.campaigns(workdir)
    rounds = list(filter(None, (found["imitation"], *found["rounds"])))
    validated = [entry for entry in rounds if entry["validation"]]
    in_use = next((entry for entry in validated[::-1] if entry["pushed"]), None)
    headlines = {"Rounds complete": found["complete_rounds"]}
    if found["rounds"]:
        headlines["Training theorems proved"] = f"{found['rounds'][-1]['distinct_so_far']:,}"
    compared = {"The first prover": validated[0]} if validated else {}
    if in_use and in_use is not validated[0]:
        compared[f"The model of round {in_use['round']}"] = in_use
    rates = {f"{name}, on validation": entry["validation"] for name, entry in compared.items()}
    curves = {
        n: campaigns[f"validation {entry['round']}"].outcomes() for n, entry in compared.items()
    }
    if found["baseline"]:
        curves["ASM_MESON_TAC []"] = workdir.baseline.outcomes()
    stages: Counter[str] = Counter()
    for entry in rounds:
        stages.update(entry["stage_seconds"])
    return _render(
        _listed(workdir.corpus, campaigns, progress),
        campaigns,
        title=f"The loop in {Path(workdir.path).name}",
        provers=[f"{n}: {summaries.prover_in_words(e['validation'])}" for n, e in compared.items()],
        counting="A theorem counts if any round has proved it.",
        headlines=headlines,
        rates=rates,
        charts=[
            *_charts_of_rounds(found, validated),
            *_against_time(curves, workdir.config.validation),
        ],
        stages=dict(stages),
    )


def of_evaluation(campaign: Campaign, progress: Progress) -> str:
    record, campaigns = campaign.record(), {"evaluation": campaign}
    listing, search = (
        _listed(record["corpus"], campaigns, progress),
        SearchConfig(**record["search"]),
    )
    by_split = defaultdict[str, list[SearchOutcome]](list)
    for theorem in listing[1]:
        by_split[theorem.split].append(theorem.outcome)
    return _render(
        listing,
        campaigns,
        title=f"The evaluation in {Path(campaign.folder).name}",
        provers=[summaries.prover_in_words(record)],
        counting="",
        headlines={"Tactics": search.tactics, "Budget a theorem": search.in_words},
        rates={
            f"Proved, of {split}": summaries.summary(found) for split, found in by_split.items()
        },
        charts=list(_against_time(by_split, search)),
        stages={},
    )


def _listed(
    location: str, campaigns: Mapping[str, Campaign], progress: Progress
) -> tuple[str, list[theorems.ListedTheorem]]:
    """The corpus's name, and the theorems that were attempted."""
    if not campaigns:
        return Path(location).name, []
    corpus = open_corpus(location, progress)
    next(iter(campaigns.values())).require_corpus(corpus)
    with hol_light.start(corpus, progress=progress) as hol:
        return corpus.name, theorems.listed(hol, corpus, campaigns, progress)


def _render(
    listing: tuple[str, list[theorems.ListedTheorem]],
    campaigns: Mapping[str, Campaign],
    **values: Any,
) -> str:
    name, listed = listing
    by_source = defaultdict[tuple[str, str], list[SearchOutcome]](list)
    for theorem in sorted(listed, key=lambda theorem: theorem.split):
        by_source[theorem.split, theorem.source].append(theorem.outcome)
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template("page.html").render(
        corpus=name,
        theorems=listed,
        sources={key: summaries.summary(found) for key, found in by_source.items()},
        search_seconds=_search_seconds([o for run in campaigns.values() for o in run.outcomes()]),
        frame=charts,
        **values,
    )


def _rate(number: int, summary: Mapping[str, Any], is_hollow: bool = False) -> Point:
    note = f"{summary['checked']}/{summary['attempted']} = {summary['rate']:.1%}"
    return Point(number, summary["rate"], note, tuple(summary["interval"]), is_hollow)


def _charts_of_rounds(found: Mapping[str, Any], validated: Sequence[Any]) -> Iterator[Chart]:
    def series(**lines: list[Point]) -> list[Series]:
        return [Series(name.replace("_", " "), points) for name, points in lines.items() if points]

    if rounds := found["rounds"]:
        shares = series(
            theorems=[_rate(entry["round"], entry) for entry in rounds],
            subgoals=[_rate(e["round"], e["subgoals"]) for e in rounds if e["subgoals"]],
        )
        yield Chart("Share proved by round", "round", shares, "Of each round's training sample.")
        counts = [Point(e["round"], n := e["distinct_so_far"], f"{n:,}") for e in rounds]
        yield Chart("Distinct theorems so far", "round", series(proved=counts), is_share=False)
    if validated:
        history = series(
            model=[
                _rate(e["round"], e["validation"], e["has_model"] and not e["pushed"])
                for e in validated
            ],
            side_model=[_rate(e["round"], e["side"]) for e in rounds if e["side"]],
            control=[_rate(e["round"], e["control"]) for e in rounds if e["control"]],
        )
        yield Chart("Validation history", "round", history, "A hollow point was not pushed.")
    if controlled := [entry for entry in rounds if entry["control"]]:
        gains = [
            Point(
                e["round"],
                paired["gain"],
                figures.gain_in_words(e["control"]),
                tuple(paired["interval"]),
            )
            for e in controlled
            for paired in [e["control"]["paired"]]
        ]
        caption = f"Paired, with 95% intervals. In round {gains[-1].x}: {gains[-1].note}."
        yield Chart("Gain over the control", "round", series(gain=gains), caption)
    if nights := found["nightly"]:
        points = [_rate(i, night, not night["passed"]) for i, night in enumerate(nights, start=1)]
        caption = f"From {nights[0]['label']} to {nights[-1]['label']}. A hollow point failed."
        yield Chart("Nightly validation", "night", series(pushed_model=points), caption)


def _against_time(curves: Mapping[str, Sequence[SearchOutcome]], budget: Budget) -> Iterator[Chart]:
    def curve(found: Sequence[SearchOutcome]) -> list[Point]:
        limit = budget.amount
        first = min(_EARLIEST, limit / 10)
        times = (first * (limit / first) ** (i / _MOST_CORNERS) for i in range(_MOST_CORNERS + 1))
        proved = [
            min(o.effort if budget.effort else o.seconds, limit * 0.999) for o in found if o.checked
        ]
        return [Point(t, sum(s <= t for s in proved) / max(len(found), 1)) for t in times]

    if curves:
        unit = "effort" if budget.effort else "CPU seconds"
        lines = [Series(name, curve(found)) for name, found in curves.items()]
        yield Chart("Proofs against time", f"{unit} a theorem", lines, is_logarithmic=True)


def _search_seconds(found: Sequence[SearchOutcome]) -> dict[str, float]:
    model = sum(outcome.model_seconds for outcome in found)
    timeouts = sum(outcome.timeout_seconds for outcome in found)
    rest = max(sum(outcome.seconds for outcome in found) - model - timeouts, 0)
    return {
        "tactics that timed out": timeouts,
        "other tactics": rest,
        "the model": model,
    }

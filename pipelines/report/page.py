"""One self-contained HTML page for a run or an evaluation."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

import hol_light
from deephol import SearchConfig
from deephol.config import Budget
from hol_light import open_corpus
from holist_io.progress import Progress
from pipelines import summaries
from pipelines.campaign import Campaign
from pipelines.loop.work_directory import Run
from pipelines.prover import SearchOutcome
from pipelines.report import figures, theorems
from pipelines.report.charts import Chart, Point
from pipelines.report.theorems import ListedTheorem

_EARLIEST_TIME = 0.01
_CURVE_POINTS = 200


def of_run(run: Run, progress: Progress) -> str:
    found, campaigns = figures.of_run(run), figures.campaigns(run)
    rounds = list(filter(None, (found["imitation"], *found["rounds"])))
    validated = [entry for entry in rounds if entry["validation"]]
    headlines = {"Rounds complete": found["complete_rounds"]}
    if found["rounds"]:
        headlines["Training theorems proved"] = f"{found['rounds'][-1]['distinct_so_far']:,}"
    compared = {"The first prover": validated[0]} if validated else {}
    if pushed := [entry for entry in validated[1:] if entry["round"] == found["pushed_round"]]:
        compared[f"The model of round {pushed[-1]['round']}"] = pushed[-1]
    curves = {name: run.round(e["round"]).validation.outcomes() for name, e in compared.items()}
    if found["baseline"]:
        curves["ASM_MESON_TAC []"] = run.baseline.outcomes()
    stages: Counter[str] = Counter()
    for entry in rounds:
        stages.update(entry["stage_seconds"])
    return _render(
        *_listed(run.corpus, campaigns, progress),
        campaigns,
        title=f"The loop in {Path(run.path).name}",
        provers=[f"{n}: {summaries.prover_in_words(e['validation'])}" for n, e in compared.items()],
        counting="A theorem counts if any round has proved it.",
        headlines=headlines,
        rates={f"{name}, on validation": entry["validation"] for name, entry in compared.items()},
        charts=[*_by_round(found, validated), *_against_time(curves, run.config.validation)],
        stages=dict(stages),
        alerts=found["alerts"],
        slices=[*compared.values()][-1]["validation"]["slices"] if compared else {},
    )


def of_evaluation(campaign: Campaign, progress: Progress) -> str:
    record, campaigns = campaign.record(), {"evaluation": campaign}
    corpus, listed = _listed(record["corpus"], campaigns, progress)
    search, by_split = SearchConfig(**record["search"]), defaultdict(list)
    for theorem in listed:
        by_split[theorem.split].append(theorem.outcome)
    return _render(
        corpus,
        listed,
        campaigns,
        title=f"The evaluation in {Path(campaign.folder).name}",
        provers=[summaries.prover_in_words(record)],
        counting="",
        headlines={"Tactics": search.tactics, "Budget a theorem": search.in_words},
        rates={f"Proved, of {split}": summaries.summary(by_split[split]) for split in by_split},
        charts=list(_against_time(by_split, search)),
        stages={},
        alerts=[],
        slices={},
    )


def _listed(
    location: str, campaigns: Mapping[str, Campaign], progress: Progress
) -> tuple[str, list[ListedTheorem]]:
    """Returns the corpus's name, and the theorems that were attempted."""
    if not campaigns:
        return Path(location).name, []
    corpus = open_corpus(location, progress)
    next(iter(campaigns.values())).require_corpus(corpus)
    with hol_light.start(corpus, progress=progress) as hol:
        return corpus.name, theorems.listed(hol, corpus, campaigns, progress)


def _render(
    corpus: str, listed: list[ListedTheorem], campaigns: Mapping[str, Campaign], **values: Any
) -> str:
    by_source = defaultdict(list)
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
        corpus=corpus,
        theorems=listed,
        sources={key: summaries.summary(found) for key, found in by_source.items()},
        search_seconds=_search_seconds([o for run in campaigns.values() for o in run.outcomes()]),
        **values,
    )


def _rate(number: int, summary: Mapping[str, Any], is_hollow: bool = False) -> Point:
    note = f"{summary['checked']}/{summary['attempted']} = {summary['rate']:.1%}"
    return Point(number, summary["rate"], note, tuple(summary["interval"]), is_hollow)


def _gain(number: int, control: dict[str, Any]) -> Point:
    paired = control["paired"]
    return Point(number, paired["gain"], figures.gain_in_words(control), tuple(paired["interval"]))


def _by_round(found: Mapping[str, Any], validated: Sequence[Any]) -> Iterator[Chart]:
    """Yields the charts of a run for which there are figures."""
    rounds = found["rounds"]

    def line(name: str, key: str) -> dict[str, list[Point]]:
        points = [_rate(entry["round"], entry[key]) for entry in rounds if entry[key]]
        return {name: points} if points else {}

    if rounds:
        lines = {"theorems": [_rate(e["round"], e) for e in rounds]} | line("subgoals", "subgoals")
        yield Chart("Share proved by round", "round", lines, "Of each round's training sample.")
        counts = [Point(e["round"], n := e["distinct_so_far"], f"{n:,}") for e in rounds]
        yield Chart("Distinct theorems so far", "round", {"proved": counts}, is_share=False)
    if validated:
        refused = [entry for entry in validated if entry["has_model"] and not entry["pushed"]]
        lines = {"model": [_rate(e["round"], e["validation"], e in refused) for e in validated]}
        lines |= line("side model", "side") | line("control", "control")
        yield Chart("Validation history", "round", lines, "A hollow point was not pushed.")
    if gains := [_gain(entry["round"], entry["control"]) for entry in rounds if entry["control"]]:
        caption = f"Paired, with 95% intervals. In round {gains[-1].x}: {gains[-1].note}."
        yield Chart("Gain over the control", "round", {"gain": gains}, caption)
    if nights := found["nightly"]:
        points = [_rate(i, night, not night["passed"]) for i, night in enumerate(nights, start=1)]
        caption = f"From {nights[0]['label']} to {nights[-1]['label']}. A hollow point failed."
        caption += " Each night has other theorems."
        yield Chart("Nightly validation", "night", {"pushed model": points}, caption)


def _against_time(curves: Mapping[str, Sequence[SearchOutcome]], budget: Budget) -> Iterator[Chart]:
    """Yields a chart of the share that is proved within each budget, if there are any curves."""
    limit = budget.amount
    times = np.geomspace(min(_EARLIEST_TIME, limit / 10), limit, _CURVE_POINTS).tolist()

    def curve(found: Sequence[SearchOutcome]) -> list[Point]:
        costs = [min(o.effort if budget.effort else o.seconds, limit) for o in found if o.checked]
        return [Point(t, sum(cost <= t for cost in costs) / max(len(found), 1)) for t in times]

    if curves:
        unit = "effort" if budget.effort else "CPU seconds"
        lines = {name: curve(outcomes) for name, outcomes in curves.items()}
        yield Chart("Proofs against time", f"{unit} a theorem", lines, is_logarithmic=True)


def _search_seconds(found: Sequence[SearchOutcome]) -> dict[str, float]:
    model = sum(outcome.model_seconds for outcome in found)
    timeouts = sum(outcome.timeout_seconds for outcome in found)
    rest = max(sum(outcome.seconds for outcome in found) - model - timeouts, 0)
    return {"tactics that timed out": timeouts, "other tactics": rest, "the model": model}

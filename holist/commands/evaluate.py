"""`holist evaluate`, which measures a prover on a corpus's theorems."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from holist.commands.options import (
    AsJson,
    ConfigFile,
    CorpusArgument,
    Effort,
    ModelFolder,
    TimeLimit,
    Workers,
    budget,
)
from holist_io.errors import BadInputError


def evaluate(
    corpus: CorpusArgument,
    library: Annotated[
        str | None, typer.Option(help="[default: complex if there is one, or else the last]")
    ] = None,
    split: Annotated[
        str | None, typer.Option(help="train, validation or test.  [default: validation]")
    ] = None,
    sample: Annotated[
        int | None, typer.Option(min=1, help="Only the N with the smallest fingerprints.")
    ] = None,
    tasks: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Fingerprints, one a line.")
    ] = None,
    time_limit: TimeLimit = None,
    effort: Effort = None,
    tactics: Annotated[
        Literal["paper", "extended"] | None, typer.Option(help="[default: extended]")
    ] = None,
    protocol: Annotated[
        Literal["holist", "user"],
        typer.Option(help="user: named theorems, each as its author faced it."),
    ] = "holist",
    model: ModelFolder = None,
    policy: Annotated[
        str, typer.Option(help="model, meson, meson-with-premises, tf-idf, or MODULE:FUNCTION.")
    ] = "model",
    text_prover: Annotated[
        str | None,
        typer.Option(
            "--prover", metavar="MODULE:FUNCTION", help="Your own, which writes proofs as text."
        ),
    ] = None,
    attempts: Annotated[
        int | None,
        typer.Option(min=1, max=10_000, help="The texts that --prover writes for a theorem."),
    ] = None,
    proxy: Annotated[
        bool, typer.Option("--proxy", help="Predict human steps instead of proving.")
    ] = False,
    out: Annotated[
        str | None,
        typer.Option(
            metavar="DIR", help="Keep the proofs here.  [default: in ~/.local/share/holist]"
        ),
    ] = None,
    config: ConfigFile = None,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Search for proofs of a corpus's theorems, and count those that the kernel accepts."""
    from hol_light import open_corpus
    from holist import terminal
    from pipelines import config as configuration
    from pipelines.evaluation import benchmark

    if text_prover and (proxy or policy != "model" or tactics):
        raise BadInputError("--prover goes with none of --policy, --proxy and --tactics")
    if attempts and not text_prover:
        raise BadInputError("--attempts is for --prover; a search has one attempt")
    settings = configuration.load(config)
    values = settings.search.model_dump() | budget(time_limit, effort)
    if tactics:
        values["tactics"] = tactics
    search = configuration.parse({"search": values}, "the options").search
    with terminal.display() as progress:
        from holist_io import storage
        from pipelines.prover import Prover

        opened = open_corpus(corpus, progress)
        folder = storage.absolute(model) if model else ""
        prover = Prover(opened.location, search, policy, folder, settings.seed, protocol=protocol)
        benchmark.require_used(settings, prover)
        loaded = prover.load_model() if prover.uses_model else None
        size = None if text_prover and not tasks else sample
        chosen = benchmark.select(opened, library, split, size, tasks, protocol, loaded)
        if text_prover:
            from pipelines.evaluation import text_provers

            own = text_provers.TextProver(
                text_prover, attempts or 1, protocol, prover.load_model(), search
            )
            figures = text_provers.evaluate(opened, own, chosen, sample, out, workers, progress)
        elif proxy:
            figures = benchmark.predict_steps(opened, prover, chosen, progress)
        else:
            from pipelines.beam.runner import BeamRunner

            runner = BeamRunner(workers or settings.workers, settings.beam_options, progress)
            figures = benchmark.evaluate(runner, opened, prover, chosen, out)
    print(json.dumps(figures) if as_json else _describe(figures, search.in_words))


def _describe(figures: dict[str, Any], budget: str) -> str:
    from holist.commands import report
    from pipelines import summaries

    if "pass_at" in figures:
        rates = ", ".join(f"pass@{k} {rate:.1%}" for k, rate in figures["pass_at"].items())
        return (
            f"{report.rates(figures)}, with the 95% interval in brackets\n{rates}\n"
            f"The prover {figures['prover']}, {figures['protocol']} protocol. Proved without"
            f" HOLIST_TAC: {figures['checked_without_the_hammer']}\nResults: {figures['results']}"
        )
    prover = summaries.prover_in_words(figures)
    if "checked" not in figures:
        numbers = (f"{k}: {v:.4g}" for k, v in figures.items() if not isinstance(v, str))
        return "\n".join([prover, *numbers])
    lines = [
        f"{report.rates(figures)}, with the 95% interval in brackets",
        f"{prover}, {figures['tactics']} tactics, {budget} a theorem,"
        f" {figures['cpu_seconds']:.0f} CPU seconds in all",
        f"Proofs: {figures['proofs']}",
        f"Results, for others to check: {figures['results']}",
    ]
    if figures["left_out"]:
        lines.append(f"Left out, because the model was trained on them: {len(figures['left_out'])}")
    if figures["errors"]:
        lines.append(f"Attempts that ended in an error or a rejected proof: {figures['errors']}")
    return "\n".join(lines)

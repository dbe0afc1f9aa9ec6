"""`holist lineage`, which says where a run's models and proofs came from."""

import json
from typing import Annotated

import typer

from holist.commands.options import AsJson, Workdir


def lineage(
    workdir: Workdir,
    theorem: Annotated[
        str | None, typer.Option(help="A name or fingerprint: say which models proved it.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Ask ML Metadata which parent and examples made each model, or which model found a proof."""
    from hol_light import SetupError
    from holist import tables, terminal
    from pipelines.loop import work_directory

    run = work_directory.existing(workdir)
    if not run.uses_tfx:
        raise SetupError(f"{run.path} has no ML Metadata: it was run without TFX")
    with terminal.display():
        from pipelines.loop import lineage as records

        rows = records.of_proof(run, theorem) if theorem else records.of_models(run)
        rollbacks = [] if theorem else records.of_rollbacks(run)
    if as_json:
        print(json.dumps({"proofs": rows} if theorem else {"models": rows, "rollbacks": rollbacks}))
    elif theorem:
        found = [[str(row["round"]), row["model"] or "none: tf-idf"] for row in rows]
        tables.show(["proved in round", "by the model"], found)
    else:
        for row in rows:
            verdict = "pushed" if row["pushed"] else "refused"
            print(f"round {row['round']}: {row['model']}, {verdict}{', in use' * row['in_use']}")
            print(f"  parent    {row['parent'] or 'none'}")
            for folder in row["examples"]:
                print(f"  examples  {folder}")
        for each in rollbacks:
            print(f"after round {each['after']}: rolled back from {each['from']} to {each['to']}")

"""Compares a run's pushed model with the one before, and replays stored proofs strictly.

The last task fails if the model is worse by more than noise, or if a proof no longer replays.
"""

from datetime import UTC, datetime
from typing import Any

from airflow.sdk import DAG, chain, get_current_context, task
from holist_commands import NIGHTS, default_arguments, holist, notifiers, workdir_parameter
from holist_stages import NIGHT


@task(multiple_outputs=False)  # type: ignore[untyped-decorator]
def validate(step: str) -> dict[str, Any]:
    # The same for every task and every retry of one DAG run.
    label = get_current_context()["dag_run"].run_after.strftime("%Y-%m-%dT%H%M%S")
    told = ["--notified"] if notifiers() else []
    return holist("validate", f"--step={step}", f"--label={label}", *told)


with DAG(
    "holist_nightly_validation",
    doc_md=__doc__,
    schedule="0 3 * * *",
    start_date=datetime(2026, 1, 1, tzinfo=UTC),
    catchup=False,
    max_active_runs=1,
    default_args=default_arguments(),
    tags={"holist"},
    params={"workdir": workdir_parameter()},
) as dag:
    outlets = {NIGHT[-1]: [NIGHTS]}
    chain(*(validate.override(task_id=s, outlets=outlets.get(s, []))(s) for s in NIGHT))

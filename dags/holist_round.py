"""One round of the loop, which then triggers the next until `rounds` are complete.

The first three tasks make the first prover, and do nothing in a run that has one.
"""

import json
from typing import Any

from airflow.providers.standard.operators.trigger_dagrun import TriggerDagRunOperator
from airflow.sdk import DAG, Param, chain, get_current_context, task
from airflow.sdk.exceptions import AirflowSkipException
from holist_commands import RETRYING, holist, workdir_parameter


@task
def stage(name: str, number: int) -> None:
    config = get_current_context()["params"]["config"]
    holist("stage", name, f"--round={number}", *([f"--config={config}"] if config else []))


@task
def choose_round() -> int:
    """Chooses the round once, so that a task that is retried works on the same one."""
    number: int = json.loads(holist("report", "--json"))["complete_rounds"] + 1
    if number > get_current_context()["params"]["rounds"]:
        raise AirflowSkipException(f"{number - 1} rounds are complete")
    return number


@task
def more_rounds(number: int) -> dict[str, Any]:
    """Returns the parameters of the next DAG run, or skips it after the last round."""
    parameters = dict(get_current_context()["params"])
    if number >= parameters["rounds"]:
        raise AirflowSkipException(f"round {number} was the last")
    return parameters


with DAG(
    "holist_round",
    doc_md=__doc__,
    schedule=None,
    max_active_runs=1,
    is_paused_upon_creation=False,
    default_args=RETRYING,
    tags={"holist"},
    params={
        "workdir": workdir_parameter(),
        "rounds": Param(2, type="integer", minimum=0, description="How many are to be complete."),
        "config": Param(None, type=["null", "string"], description="A configuration file."),
    },
) as dag:
    number: Any = choose_round()
    following: Any = more_rounds(number)
    chain(
        stage.override(task_id="prepare")("prepare", 0),
        stage.override(task_id="baseline")("baseline", 0),
        stage.override(task_id="imitate")("learn", 0),
        number,
        *(stage.override(task_id=s)(s, number) for s in ("prove", "check", "side", "learn")),
        following,
        TriggerDagRunOperator(task_id="next_round", trigger_dag_id=dag.dag_id, conf=following),
    )

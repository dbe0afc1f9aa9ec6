"""One round of the loop, which then triggers the next until `rounds` are complete.

The first three tasks make the first prover, and do nothing in a run that has one.
"""

from typing import Any

from airflow.providers.standard.operators.trigger_dagrun import TriggerDagRunOperator
from airflow.sdk import DAG, Param, chain, get_current_context, task
from airflow.sdk.exceptions import AirflowSkipException
from holist_commands import MODEL, RESULTS, default_arguments, holist, workdir_parameter
from holist_stages import FIRST_ROUND, LATER_ROUNDS


@task(multiple_outputs=False)  # type: ignore[untyped-decorator]
def stage(name: str, number: int) -> dict[str, Any]:
    context = get_current_context()
    config = context["params"]["config"]
    figures = holist(
        "stage", name, f"--round={number}", *([f"--config={config}"] if config else [])
    )
    if name == "check":
        context["outlet_events"][RESULTS].extra = figures
    return figures


@task(outlets=[MODEL])  # type: ignore[untyped-decorator]
def announce_model(figures: dict[str, Any]) -> None:
    """Updates the asset only if the round has pushed its model."""
    if not figures["pushed"]:
        raise AirflowSkipException(f"the model of round {figures['round']} was refused")
    get_current_context()["outlet_events"][MODEL].extra = {
        key: figures[key] for key in ("round", "pushed_model")
    }


@task
def choose_round() -> int:
    """Chooses the round once, so that a task that is retried works on the same one."""
    number: int = holist("report")["complete_rounds"] + 1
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
    default_args=default_arguments(),
    tags={"holist"},
    params={
        "workdir": workdir_parameter(),
        "rounds": Param(2, type="integer", minimum=0, description="How many are to be complete."),
        "config": Param(None, type=["null", "string"], description="A configuration file."),
    },
) as dag:
    number: Any = choose_round()
    following: Any = more_rounds(number)
    first = [
        stage.override(task_id="imitate" if name == "learn" else name)(name, 0)
        for name in FIRST_ROUND
    ]
    later: list[Any] = [
        stage.override(task_id=name, outlets=[RESULTS] * (name == "check"))(name, number)
        for name in LATER_ROUNDS
    ]
    trigger = TriggerDagRunOperator(task_id="next_round", trigger_dag_id=dag.dag_id, conf=following)
    chain(*first, number, *later, following, trigger)
    announce_model(later[-1])

"""Proof rates by round, for TensorBoard."""

from tensorboard.summary import Writer

from holist_io import storage
from pipelines import summaries
from pipelines.loop.work_directory import Round, Run


def write(run: Run, round_: Round) -> None:
    campaigns = {
        "training theorems": round_.proving,
        "subgoals": round_.subgoals,
        "validation": round_.validation,
        "validation of the side model": round_.side.validation,
        "validation of the control": round_.control.validation,
    }
    with storage.mirrored(run.curves) as (folder, _):
        writer = Writer(folder)
        for name, campaign in campaigns.items():
            if campaign.is_checked:
                rate = summaries.summary(campaign.outcomes())["rate"]
                writer.add_scalar(f"share proved/{name}", rate, round_.number)
        writer.close()

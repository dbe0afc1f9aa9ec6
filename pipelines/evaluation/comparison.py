"""The paired comparison of two evaluations, on the theorems that both attempted."""

from typing import Any

from deephol import statistics
from hol_light import BadInputError
from hol_light.checker import results
from holist_io import storage, text_files
from holist_io.progress import notices
from pipelines.campaign import Campaign

TEXT_RESULTS = "text_results.json"


def compare(first: str, second: str, within: float | None = None) -> dict[str, Any]:
    """Returns the gain of the first over the second. With `within`, a proof counts only if it was
    found in so many seconds."""
    (ours, settings), (theirs, other_settings) = (_read(path, within) for path in (first, second))
    if not (shared := ours.keys() & theirs.keys()):
        raise BadInputError(f"{first} and {second} have no theorem in common")
    for _, line in storage.changes(other_settings, settings):
        notices.warning("warning: they differ in more than their provers: %s", line)
    new, old = ({task for task in shared if side[task]} for side in (ours, theirs))
    return statistics.compared(new, old, len(shared)) | {
        "theorems": len(shared),
        "proved": [len(new), len(old)],
        "left_out": len(ours.keys() ^ theirs.keys()),
        "gained_theorems": sorted(new - old),
        "lost_theorems": sorted(old - new),
    }


def _read(path: str, within: float | None) -> tuple[dict[int, bool], dict[str, Any]]:
    """Returns whether each theorem was proved, and the settings that a fair comparison shares."""
    limit = float("inf") if within is None else within
    if (campaign := Campaign(storage.absolute(path))).is_started:
        if not campaign.is_checked:
            raise BadInputError(f"the evaluation in {path} has not finished")
        record = campaign.record()
        unit = "effort" if record["search"]["effort"] else "time_limit"
        settings = {"protocol": record["protocol"], "budget": {unit: record["search"][unit]}}
        return {
            o.fingerprint: o.checked and o.seconds <= limit for o in campaign.outcomes()
        }, settings
    if storage.exists(stored := f"{path}/{TEXT_RESULTS}"):
        found = storage.read_json(stored)
        proved = {row["fingerprint"]: any(row["proved"]) for row in found["theorems"]}
        return proved, {"protocol": found["protocol"], "budget": {"attempts": found["attempts"]}}
    if storage.files_under(path):
        raise BadInputError(f"{path} is neither an evaluation's --out nor a results file")
    table, proved = results.decode(text_files.decode(text_files.read_bytes(path), path), path), {}
    for row in table.rows.values():
        proved[row.fingerprint] = proved.get(row.fingerprint) or bool(
            row.proof and row.seconds <= limit
        )
    return proved, {key: table.header.get(key) for key in ("protocol", "budget")}

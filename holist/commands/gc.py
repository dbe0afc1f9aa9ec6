"""`holist gc`, which frees the files of a run that nothing will read again."""

import json
import sys
from typing import Annotated

import typer

from holist.commands.options import AsJson, Workdir


def gc(
    workdir: Workdir,
    keep: Annotated[
        int, typer.Option(min=2, help="How many of the last pushed models stay, for `rollback`.")
    ] = 5,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would go.")] = False,
    as_json: AsJson = False,
) -> None:
    """Free search graphs and old models. Proofs, examples and figures stay."""
    from holist_io import locks, storage
    from pipelines.loop import garbage, work_directory

    run = work_directory.existing(workdir)
    with locks.exclusive(run.path, "loop"):
        found = garbage.find(run, keep)
        for kind, files in found.items():
            if files:
                size = sum(files.values()) / 1e6
                print(f"{size:10,.1f} MB  {kind}, in {len(files):,} files", file=sys.stderr)
        if not dry_run:
            storage.remove_files([path for files in found.values() for path in files])
    total = sum(size for files in found.values() for size in files.values())
    in_words = f"{'Would free' if dry_run else 'Freed'} {total / 1e6:,.1f} MB."
    print(json.dumps({"bytes": total}) if as_json else in_words)

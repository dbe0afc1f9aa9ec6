"""`holist cache` shows and frees what is kept between commands."""

import enum
import json
from typing import Annotated

import typer

from holist.commands.options import AsJson


class CacheAction(enum.StrEnum):
    show = enum.auto()
    stop = enum.auto()
    clear = enum.auto()


def cache(
    action: Annotated[CacheAction, typer.Argument()] = CacheAction.show, as_json: AsJson = False
) -> None:
    """Show the cache and the warm libraries, stop those, or also drop all that is not in use."""
    from collections import Counter

    from hol_light.loaded import checkpoints
    from holist import tables
    from holist_io import cache

    limit, stopped = cache.limit(), [] if action == CacheAction.show else checkpoints.stop_all()
    freed = sum(item.size for item in cache.trim(0)) if action == CacheAction.clear else 0
    sizes: Counter[str] = Counter()
    for item in cache.items():
        sizes[item.folder.parent.name] += item.size
    folder, warm = str(cache.cache_directory("")), checkpoints.running()
    if as_json:
        figures = {"bytes": sizes.total(), "limit": round(limit), "freed": freed}
        rows = [{"place": found.place, "pid": found.pid, "bytes": found.size} for found in warm]
        processes = {"warm": rows, "stopped": len(stopped)}
        print(json.dumps({"folder": folder, **figures, "sections": sizes, **processes}))
    elif action == CacheAction.stop:
        print(f"Stopped {len(stopped)} processes, of {sum(s.size for s in stopped) / 1e6:,.0f} MB.")
    elif action == CacheAction.clear:
        print(f"Dropped {freed / 1e6:,.0f} MB. {sizes.total() / 1e6:,.0f} MB are in use.")
    else:
        tables.show(["section", "MB"], [[s, f"{n / 1e6:,.1f}"] for s, n in sizes.most_common()])
        print(f"{folder} holds {sizes.total() / 1e9:.2f} GB of at most {limit / 1e9:g}.")
        if warm:
            lines = [[found.place, str(found.pid), f"{found.size / 1e6:,.0f}"] for found in warm]
            tables.show(["warm, up to", "process", "MB"], lines)

import enum
import json
from typing import Annotated

import typer

from holist.commands.options import AsJson


class Deed(enum.StrEnum):
    show = enum.auto()
    clear = enum.auto()


def cache(deed: Annotated[Deed, typer.Argument()] = Deed.show, as_json: AsJson = False) -> None:
    """Show what the cache holds, or drop all of it that is not in use."""
    from collections import Counter

    from holist import tables
    from holist_io import cache

    limit, dropped = cache.limit(), cache.trim(0) if deed == Deed.clear else []
    sizes: Counter[str] = Counter()
    for item in cache.items():
        sizes[item.folder.parent.name] += item.size
    folder, freed = str(cache.cache_directory("")), sum(item.size for item in dropped)
    if as_json:
        figures = {"bytes": sizes.total(), "limit": round(limit), "freed": freed}
        print(json.dumps({"folder": folder, **figures, "sections": sizes}))
    elif deed == Deed.clear:
        print(f"Dropped {freed / 1e6:,.0f} MB. {sizes.total() / 1e6:,.0f} MB are in use.")
    else:
        tables.show(
            ["section", "MB"], [[name, f"{n / 1e6:,.1f}"] for name, n in sizes.most_common()]
        )
        print(f"{folder} holds {sizes.total() / 1e9:.2f} GB of at most {limit / 1e9:g}.")

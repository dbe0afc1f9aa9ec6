"""A cache for one test, in which HOL Light need not be compiled again."""

import shutil

from hol_light.assistant import local
from holist_io import checksums


def with_hol_light(folder):
    """Returns the environment for a cache that holds what the workers' image does."""
    program = local.compile_server().parent
    checksums.record(shutil.copytree(program, folder / "programs" / program.name))
    return {"HOLIST_CACHE": str(folder)}

"""Builds the Dockerfile with this Python, and with the HOL Light that HOList uses here."""

import os
import sys
from pathlib import Path

from hol_light import SetupError
from hol_light.native import installation


def command(tag: str) -> list[str]:
    found = installation.find()
    # Debian 12 has OCaml 4.13 and Debian 13 has 5.3. From 4.14 on, HOL Light uses Zarith.
    debian = "trixie" if found.uses_zarith else "bookworm"
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    options = [f"--tag={tag}", f"--build-arg=PYTHON={python}", f"--build-arg=DEBIAN={debian}"]
    if found.directory.resolve() != installation.DEBIAN_DIRECTORY:
        options.append(f"--build-context=hol-light={found.directory}")
    return ["docker", "build", *options, str(Path(__file__).parent.parent)]


if __name__ == "__main__":
    if not sys.argv[1]:
        sys.exit("Name the image: make image IMAGE=NAME")
    try:
        os.execvp("docker", command(sys.argv[1]))
    except SetupError as error:
        sys.exit(str(error))
    except FileNotFoundError:
        sys.exit("docker is not on PATH")

"""`holist doctor`, which checks the installation."""

import json
from typing import Annotated

import typer

from holist.commands.options import AsJson, ConfigFile


def doctor(
    build: Annotated[
        bool, typer.Option("--build", help="Also compile HOL Light now, and try a proof with it.")
    ] = False,
    cloud: Annotated[
        bool,
        typer.Option("--cloud", help="Also run one small job on Dataflow, as --config says."),
    ] = False,
    config: ConfigFile = None,
    as_json: AsJson = False,
) -> None:
    """Say what is installed, missing or unsupported, and how to mend it."""
    from holist import doctor_checks, terminal

    with terminal.display() as progress:
        findings = list(doctor_checks.findings(build, progress))
        if cloud:
            findings.append(doctor_checks.of_the_cloud(config, progress))
    is_ready = not any(finding.state == "broken" for finding in findings)
    if as_json:
        print(json.dumps({"ready": is_ready, "checks": [found._asdict() for found in findings]}))
    else:
        for finding in findings:
            print(f"{finding.state:<9}{finding.subject:<15}{finding.detail}")
    raise typer.Exit(0 if is_ready else 3)

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "deephol/shipped/README.md", *sorted(ROOT.glob("docs/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append((path, anchor))
    assert not broken


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("heading", "last_output"),
    [
        ("Train a prover", "The gain is +"),
        ("Get proofs in your project", "DOUBLE_EVEN"),
        ("Bring your own model", '"proved": true'),
    ],
)
def test_a_walk_through_runs(heading, last_output, tmp_path):
    section = (ROOT / "docs/start.md").read_text().partition(f"## {heading}\n")[2].split("\n## ")[0]
    script = "".join(re.findall(r"```sh\n(.*?)```", section, flags=re.DOTALL))
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True}
    done = subprocess.run(["bash", "-ec", script], check=False, **options)
    assert done.returncode == 0 and last_output in done.stdout[-2000:], done.stderr

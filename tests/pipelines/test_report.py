"""The page, in a real browser."""

import os
import re
import shutil
from xml.etree import ElementTree

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

from holist_io.progress import silent
from pipelines.report import charts, page, theorems

HOSTILE = '<img src=x onerror="document.title=1"> & </script>'


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    quiet = "quic", "background-networking", "component-update", "sync", "gpu"
    for flag in ("headless", "no-first-run", *(f"disable-{name}" for name in quiet)):
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(
        options, webdriver.ChromeService(shutil.which("chromedriver"))
    ) as started:
        yield started


def shown(browser):
    return browser.find_elements(By.CSS_SELECTOR, "details:not([hidden])")


@pytest.mark.slow
def test_a_run(run, toy, holist, browser, tmp_path):
    path = tmp_path / "report.html"
    assert str(path) in holist("report", "--workdir", run.workdir.path, "--out", path).stdout
    assert not re.search(r"""(src|href)=["'](?!data:|#)|url\((?!#)|@import""", path.read_text())
    browser.get(path.as_uri())
    assert [heading.text for heading in browser.find_elements(By.TAG_NAME, "h2")] == [
        "Share proved by round", "Distinct theorems so far", "Validation history",
        "Gain over the control", "Proofs against time", "Rates by source file",
        "Validation by the length of the human proof", "Where the time went", "Theorems",
    ]  # fmt: skip
    this = run.workdir.round(1)
    assert len(shown(browser)) == len(this.proving.outcomes()) + len(this.validation.outcomes())
    assert "On toy." in browser.find_element(By.TAG_NAME, "body").text
    assert "toy.ml" in browser.find_element(By.ID, "sources").text

    fingerprint = min(f for f in this.proving.checked() if " twice)" in toy[f].conclusion)
    browser.find_element(By.TAG_NAME, "input").send_keys(f"TWICE {fingerprint}")
    # Its own row, and those of the later theorems whose proofs use it.
    row, *_ = rows = shown(browser)
    assert all(str(fingerprint) in found.get_attribute("textContent") for found in rows)
    assert not row.find_element(By.CLASS_NAME, "tactic").is_displayed()
    row.find_element(By.TAG_NAME, "summary").click()
    assert re.search(r"\?- .*twice.*\n.*_TAC", row.text)
    assert browser.get_log("browser") == []


@pytest.mark.slow
def test_an_evaluation_whose_text_stays_text(run, browser, tmp_path, monkeypatch):
    monkeypatch.setattr(theorems._Printer, "_term", lambda self, term: HOSTILE)
    (tmp_path / "report.html").write_text(page.of_evaluation(run.workdir.round(1).proving, silent))
    browser.get((tmp_path / "report.html").as_uri())
    assert browser.title.startswith("The evaluation")
    assert browser.find_elements(By.TAG_NAME, "img") == []
    assert shown(browser)[0].find_element(By.TAG_NAME, "code").text == HOSTILE


@pytest.mark.parametrize("values", [[0], [0, 0], [1, 0.5], [0.003], [-0.1, 0.2]])
def test_a_chart_keeps_its_points_in_the_frame_each_with_its_note(values):
    points = [charts.Point(x, y, f"{x} {HOSTILE}") for x, y in enumerate(values)]
    text = charts.Chart("", "", {"": points}).svg()
    assert not re.search("(fill|stroke): #", text)  # The page's light or dark colours apply.
    svg = ElementTree.fromstring(text)
    width, height = map(float, svg.get("viewBox").split()[2:])
    marks = [group for group in svg.iterfind(".//{*}g") if group.find("{*}title") is not None]
    assert [mark.findtext("{*}title") for mark in marks] == [point.note for point in points]
    places = [mark.find(".//{*}use") for mark in marks]
    assert all(0 < float(p.get("x")) < width and 0 < float(p.get("y")) < height for p in places)
    heights = [-float(place.get("y")) for place in places]
    assert heights.index(max(heights)) == values.index(max(values))

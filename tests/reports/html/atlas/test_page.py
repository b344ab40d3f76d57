import csv
from fractions import Fraction
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from emulator.pda.bounds import budget_bound
from emulator.planning.atlas.atlas_file import shipped_atlas
from emulator.reports.html.atlas.document import write_atlas
from tests.reports.html.report.test_document import CHROMIUM, QUIET_FLAGS


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_atlas(shipped_atlas(), folder := tmp_path_factory.mktemp("atlas"), most_users=16)
    return folder


def rows_of(folder, users=None, limit=None):
    with (folder / "atlas.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    return [row for row in rows if not users or (row["users"], row["max_subpacketization"]) == (users, limit)]


def test_each_row_has_the_atlas_load_and_the_planners_bound(folder):
    for row in rows_of(folder):
        budget = int(row["users"]), Fraction(row["memory"]), int(row["max_subpacketization"])
        load, bound = shipped_atlas().best(*budget).load, budget_bound(*budget)
        assert (row["load"], row["bound"], row["optimal"]) == (
            str(load),
            str(bound),
            str(load == bound).lower(),
        )
        assert load <= Fraction(row["paper_load"] or load)


def test_a_rows_command_builds_its_array(folder, ccemu):
    [row] = (row for row in rows_of(folder, "16", "16") if row["memory"] == "1/3")
    command = row["command"].split()
    assert ccemu(*command[1:]).status == 0
    assert ccemu("pda", "info", command[-1], "--json").json["load"] == row["load"]


@pytest.mark.skipif(CHROMIUM is None, reason="no Chromium on PATH")
def test_the_page_shows_the_budget_that_is_picked_and_needs_no_network(folder):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET_FLAGS)
        page, problems = browser.new_page(offline=True, viewport={"width": 400, "height": 800}), []
        page.on("pageerror", problems.append)
        page.on("console", problems.append)
        page.on("requestfailed", problems.append)
        page.goto((folder / "index.html").as_uri())
        page.fill("#users", "9")
        page.click("text=F ≤ 4K")
        for _ in ("as picked", "from the address"):
            shown = page.eval_on_selector_all(
                "#rows tr", "rows => rows.map(r => [...r.cells].map(c => c.innerText))"
            )
            for cells, row in zip(shown, rows_of(folder, "9", "36"), strict=True):
                assert [cell.split()[0] for cell in cells[:3]] == [row["memory"], row["load"], row["bound"]]
                assert (cells[3] == "optimal") == (row["optimal"] == "true")
                assert (cells[4].split()[0], cells[6]) == (row["paper_load"] or "does", row["command"])
            page.reload()
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        page.fill("#limit", "37")
        assert "from 1 to 36" in page.inner_text("#summary")
        assert page.is_hidden("#answer")
        browser.close()
    assert problems == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--max-users 3", "needs a folder"),
        ("--out .", "already exists"),
        ("--out new improve a.zip", "options go after"),
        ("improve a.zip --seconds nan", "finite"),
        ("improve a.zip --min-users 9 --max-users 8", "is above"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(ccemu, arguments, message):
    Path("atlas.csv").write_text("mine")
    outcome = ccemu("atlas", *arguments.split())
    assert (outcome.status, message in outcome.err) == (2, True)
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"atlas.csv": "mine"}

"""The page as a browser shows it."""

import shutil
import signal

import pytest
from playwright.sync_api import sync_playwright

import emulator
from emulator.experiments.emulating.running import SaveOptions, emulate
from emulator.network.event_loop import complete
from emulator.reports.html.report import document
from emulator.reports.html.report.document import report
from emulator.settings.run import Settings
from tests.network.test_continuing import InSecondRound, signal_a_user

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
QUIET_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no Chromium on PATH")


@pytest.fixture
def visit(tmp_path):
    """Opens a folder's report, away from its figures, and checks that it needs nothing else."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET_FLAGS)
        page = browser.new_page(offline=True, viewport={"width": 400, "height": 800})
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda message: errors.append(message.text))
        alone = tmp_path / "alone.html"

        def call(folder):
            shutil.copy(report(folder)["page"], alone)
            page.goto(alone.as_uri())
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 1000)")
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
            assert page.evaluate("window.ran") is None
            return page

        yield call
        browser.close()
    assert [url for url in requests if not url.startswith("data:")] == [alone.as_uri()]
    assert errors == []


def cells(page, section):
    return [row.split("\t") for row in page.locator(f"{section} tbody tr").all_inner_texts()]


def test_a_run_traces_each_xor_to_its_users(visit, run_folder, awkward_name):
    page = visit(run_folder)
    assert page.inner_text("h1") == awkward_name
    assert page.inner_text("main h2").startswith("Does the gain survive?")
    assert page.locator("img").count() == 5
    assert "Padding\t2\t" in page.inner_text("#bytes table")
    assert page.locator("#cells tbody tr").first.locator("td").all_inner_texts() == ["∗", "<b>", "y"]

    page.locator("#cells td", has_text="=z").first.click()
    assert page.locator("#cells .chosen").all_inner_texts() == ["=z", "=z"]
    assert page.locator("#cells .cancels").all_inner_texts() == ["∗", "∗"]
    assert page.locator("#transmissions .chosen td").all_inner_texts() == ["=z", "W0,2 ⊕ W1,1", "1, 2"]
    assert page.locator("#decoding li").all_inner_texts() == [
        "User 1 gets W0,2 by cancelling its cached W1,1",
        "User 2 gets W1,1 by cancelling its cached W0,2",
    ]

    page.locator("#transmissions tr", has_text="<b>").focus()
    assert page.locator("#cells .chosen").all_inner_texts() == ["<b>", "<b>"]


def test_a_sweep_shows_intervals_and_failures(visit, saved_sweep, awkward_name):
    page = visit(saved_sweep)
    assert page.inner_text("#verdict strong") == "In part."
    assert "10 of its 16 runs are still to do" in page.inner_text(".note")
    assert page.locator("img").count() == 7
    failed, refused = page.locator("#failures tbody tr").all_inner_texts()
    assert "loses every frame" in failed
    assert "cannot read '<i>'" in refused
    lossless, lossy = cells(page, "#points")
    assert lossless[:8] == [f"{awkward_name}, loss=0%", "3", "3", "0.333", "2", "2", "1.96", "2"]
    assert "±" not in lossless[6]
    assert "±" in lossy[6]


def test_a_counted_log_says_so_and_names_its_objects_as_text(visit, counted, tmp_path):
    names = ["/<img src=x onerror=window.ran=1>", "/a\u202egnp.exe", *(f"/{number}" for number in range(300))]
    asked = [names[0], names[1], *(names[number * number % 7 * (number % 43)] for number in range(5998))]
    lines = (f"{number},{number % 4},{name},1200,GET,200" for number, name in enumerate([*asked, *names]))
    log = tmp_path / "log.csv"
    log.write_text("\n".join(["time,host,url,bytes,method,response", *lines, "7000,0,/gone,9,GET,404"]))
    page = visit(
        counted(demands={"trace": str(log), "window": "1 s"}, cache={"policy": "tiered", "size": "5%"})
    )
    assert "3,151 rounds. Counted: nothing was sent or decoded." in page.inner_text("header")
    assert "users decoded" not in page.inner_text("body")
    assert page.locator("#time").count() == 0
    assert "of which 6,302 were kept. Skipped: 1 " in page.inner_text("#workload")
    assert f"client '0', method 'GET', object '{names[0]}'" in page.inner_text("#workload")
    assert "6,302 requests by 4 clients for 302 files" in page.inner_text("#workload")
    first, second, *others = cells(page, "#files")
    assert (first, second[1], len(others)) == (["0", names[0], "whole"], "/a\\u202egnp.exe", 198)


def test_a_run_by_udp_that_dropped_a_user_shows_both(visit, tmp_path):
    values = {
        "scheme": {"name": "mn", "users": 6, "t": 1},
        "rounds": 3,
        "link": {"loss": "10%"},
        "network": {"transport": "udp", "on_failure": "continue", "timeout": "1 h"},
    }
    killer = InSecondRound(lambda: signal_a_user(signal.SIGKILL))
    result = complete(emulate(Settings.parse(values), SaveOptions(tmp_path / "run"), killer))
    (drop,), real = result["dropped"], result["datagrams"]
    page = visit(tmp_path / "run")
    assert "ran 3 rounds in all. Of the other users, 5 of 5 decoded." in page.inner_text("#verdict")
    assert cells(page, "#dropped") == [["1", f"user {drop['users'][0]}", drop["cause"]]]
    sent, size, lost, *_ = cells(page, "#datagrams")
    assert sent[2] == f"{real['sent']:,}"
    assert size == ["Bytes", f"{result['bytes']['wire']:,}", f"{real['bytes']:,}"]
    assert lost == ["Lost", f"{result['frames']['lost']:,}", f"{real['lost']:,}"]


def test_a_sweep_lists_the_datagrams_of_the_points_that_have_some(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(document, "draw_figures", lambda *_: {})
    values = {"scheme": {"name": "mn", "users": 2, "t": 1}, "network": {"transport": "udp"}}
    _, real = emulator.sweep(values | {"sweep": {"engine": ["count", "sockets"]}}, tmp_path / "sweep")
    page = visit(tmp_path / "sweep")
    (row,) = cells(page, "#datagrams")
    columns = ("bytes.wire", "frames.lost", "datagrams.sent", "datagrams.bytes", "datagrams.lost")
    assert (row[0], row[3:8]) == ("engine=sockets", [f"{real[column]:,}" for column in columns])
    assert [row[-1] == "counted" for row in cells(page, "#points")] == [True, False]

import json
import shutil
from pathlib import Path

import pytest

import emulator


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A run whose array file has since been deleted."""
    folder = tmp_path_factory.mktemp("saved")
    array = folder / "array.csv"
    array.write_text("*,1\n1,*\n")
    emulator.run(scheme={"name": "file", "path": str(array)}, out=folder / "run")
    array.unlink()
    return folder / "run"


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "moved")


def edit_result(folder, **changes):
    path = folder / "result.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_a_moved_run_without_its_array_gets_a_page_and_figures(ccemu, folder):
    outcome = ccemu("report", folder, "--json")
    assert (outcome.status, outcome.json["answer"]) == (0, "Yes.")
    assert "The array is not shown: cannot read" in Path(outcome.json["page"]).read_text()
    starts = {Path(path).name: Path(path).read_bytes()[:4] for path in outcome.json["figures"]}
    assert starts == {
        f"{name}.{ending}": start
        for name in ("baselines", "gain", "load", "bytes", "phases")
        for ending, start in (("png", b"\x89PNG"), ("pdf", b"%PDF"))
    }


def test_only_an_earlier_report_is_replaced(ccemu, folder):
    edit_result(folder, ok=False, error="user 1 died", rounds=[])
    page = folder / "report.html"
    page.write_text("my notes")
    assert (ccemu("report", folder).status, page.read_text()) == (2, "my notes")
    assert ccemu("report", folder, "--force").status == 0
    again = ccemu("report", folder)
    assert (again.status, again.out) == (0, "Does the gain survive? The run failed.\nuser 1 died\n")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 99}, "from a later ccemu"),
        ({"bytes": {}}, "bytes.file is required"),
        ({"load": {"theory": "1/0"}}, "'1/0' is not a ratio"),
        ({"library": {"bytes": 1, "names": 5}}, "names"),
        ({"cache": None}, "is damaged"),
        ({"rounds": []}, "nothing was delivered"),
    ],
)
def test_a_damaged_result_is_named(ccemu, folder, changes, message):
    edit_result(folder, **changes)
    outcome = ccemu("report", folder)
    assert outcome.status == 2
    assert "result.json" in outcome.err
    assert message in outcome.err
    assert not (folder / "report.html").exists()


@pytest.mark.parametrize(("name", "message"), [(".", "has neither"), ("absent", "is not a folder")])
def test_a_folder_without_results_is_refused(ccemu, name, message):
    outcome = ccemu("report", name)
    assert outcome.status == 2
    assert message in outcome.err

import csv
import json
from pathlib import Path

from emulator.pda.formats import read_pda

DIFFERENCES = {
    "Table I": 5,
    "Section I": 2,
    "Example 3": 3,
    "Section IV": 1,
    "Lemma 4": 1,
    "Appendix C": 1,
    "Section V-A": 2,
    "Section V-B": 5,
    "Table II": 1,
    "Section VI-A": 1,
    "Lemma 5": 1,
    "Corollary 2": 1,
    "Section VI-B": 3,
    "Section VI-C": 1,
}


def rows(name):
    return list(csv.DictReader(Path("paper", name).read_text().splitlines()))


def test_the_whole_paper(ccemu):
    outcome = ccemu("reproduce", "--out", "paper", "--max-cells", "100000", "--json")
    assert outcome.json == json.loads(Path("paper/findings.json").read_text())
    places = [each["place"] for each in outcome.json["findings"] if not each["agrees"]]
    assert {place: places.count(place) for place in places} == DIFFERENCES

    second, third = rows("table_II.csv"), rows("table_III.csv")
    assert (len(second), len(third)) == (16, 24)
    marked = [(row["keys"], row["Z"], row["differs"]) for row in second + third if row["differs"]]
    assert marked == [("users=1331 n=3", "331", "M/N")]
    assert (third[0]["from"], third[1]["from"]) == ("closed form", "verified array")
    assert "**0.2487** (printed 0.2498)" in Path("paper/table_II.md").read_text()
    assert r"\textbf{0.2487} (printed 0.2498)" in Path("paper/table_II.tex").read_text()
    assert read_pda("paper/example_2.tex").cells.shape == (15, 15)

    assert [len(list(Path("paper").glob(f"figure_*.{kind}"))) for kind in ("png", "pdf")] == [8, 8]
    ours = [(row["Z"], row["load"]) for row in rows("figure_3_load_K85.csv") if row["scheme"] == "nhsdp"]
    assert ours == [("1", "42.0"), ("21", "16.0"), ("69", "1.0"), ("77", "1.0"), ("53", "4.0")]


def test_earlier_output_is_kept(ccemu):
    Path("report.md").write_text("mine")
    assert "--force" in ccemu("reproduce", "--out", ".").err
    assert "is a file" in ccemu("reproduce", "--out", "report.md", "--force").err
    assert Path("report.md").read_text() == "mine"

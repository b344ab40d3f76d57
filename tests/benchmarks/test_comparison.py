from benchmarks.comparison import PAGE, comparison_page, comparisons


def test_the_page_is_current_and_each_plan_is_within_its_row():
    rows = comparisons()
    assert len(rows) == 18
    for row in rows:
        planned = row.planned.parameters
        assert planned.K == row.paper.K
        assert planned.F <= row.paper.F
        assert planned.memory_ratio <= row.paper.memory_ratio
        assert planned.load <= row.paper.load
    assert PAGE.read_text(encoding="utf-8") == comparison_page(rows), "run python benchmarks/comparison.py"

import matplotlib
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from emulator.common.errors import InputError
from emulator.reports.destinations import write_files
from emulator.reports.figures import fonts
from emulator.reports.figures.style import new_figure, render_figure, series_style


def test_dollar_signs_stay_text_and_log_labels_stay_readable():
    before = dict(matplotlib.rcParams)
    figure, axes = new_figure()
    axes.semilogy([1, 2], [1, 1e6], label=r"$\nonsense{$", **series_style(0))
    axes.legend()
    assert render_figure(figure, "png").startswith(b"\x89PNG")
    assert {"10²", "10⁶"} <= {label.get_text() for label in axes.get_yticklabels()}
    assert dict(matplotlib.rcParams) == before


def test_both_files_are_written_or_neither(tmp_path):
    figure, _ = new_figure()
    png, pdf = files = {tmp_path / f"load.v1.{end}": render_figure(figure, end) for end in ("png", "pdf")}
    write_files(files, overwrite=False)
    assert (png.name, pdf.read_bytes()[:4]) == ("load.v1.png", b"%PDF")
    png.unlink()
    with pytest.raises(InputError, match="already exists"):
        write_files(files, overwrite=False)
    assert not png.exists()


@pytest.fixture
def installed(monkeypatch, tmp_path):
    """The machine's only font has one letter, 配."""
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "letter"])
    builder.setupCharacterMap({ord("配"): "letter"})
    builder.setupGlyf({name: TTGlyphPen(None).glyph() for name in (".notdef", "letter")})
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "letter"], (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "One Letter", "styleName": "Regular", "psName": "OneLetter"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "one.ttf")
    (tmp_path / "broken.ttf").write_text("not a font")
    monkeypatch.setattr(fonts, "findSystemFonts", lambda: list(map(str, tmp_path.glob("*.ttf"))))


def test_an_installed_font_draws_what_the_default_lacks_and_the_rest_is_reported(installed, recwarn):
    figure, axes = new_figure()
    axes.barh(["配 é"], [1])
    assert b"OneLetter" in render_figure(figure, "pdf")
    assert not recwarn
    axes.set_title("配信")
    render_figure(figure, "png")
    render_figure(figure, "pdf")
    assert [str(one.message)[:27] for one in recwarn] == ["no installed font has 信, so"]

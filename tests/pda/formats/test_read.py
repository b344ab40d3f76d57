import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.common.errors import InputError, TooLargeError
from emulator.pda.formats import read_pda
from emulator.pda.verify import find_violation

# Not symmetric, so that a transposed reading shows.
WIDE = [[-1, 0, -1, 1], [0, -1, 1, -1]]
TRIANGLE = [[-1, 0, 1], [0, -1, 2], [1, 2, -1]]

WIDE_TEXTS = {
    "commas": "*,1,*,2\n1,*,2,*",
    "long numbers": "*,5,*,4294967301\n5,*,4294967301,*",
    "quoted": '"*", "1", "*", "2"\r\n"1","*","2","*"\r\n',
    "tabs": "*\t1\t*\t2\t\n1\t*\t2\t*\t\n",
    "aligning tabs": "*\t\t1\t*\t2\n1\t*\t2\t*\n",
    "spaces": "  ⋆   7  ⋆  10\n\n  7   ★  10  ∗\n",
    "one line": "* 1 * 2; 1 * 2 *",
    "semicolons end rows": "*,1,*,2;\n1,*,2,*;\n",
    "bare pairs": "*,(1,1),*,(2, 1)\n(1, 1),*,(2,1),*\n",
    "spaced sets": "* {1, 2} * {1, 3}\n{1,2} * {1,3} *\n",
    "commas in labels": "*;1,2;*;1,3\n1,2;*;1,3;*\n",
    "floats": "nan 1.0 nan 2.000e+00\n1 NaN 2.0 nan\n",
    "minus one": "−1 0 -1 1\n0 -1 1 -1\n",
    "dashes": "- a - b\na - b -\n",
    "crosses": "X 1 x 2\n1 x 2 X\n",
    "empty cells": ",1,,2\n1,,2,\n",
    "empty cells between tabs": "\t1\t\t2\n1\t\t2\t\n",
    "empty cells and headings": "Plan,,,,\n,u1,u2,u3,u4\np1,,1,,2\np2,1,,2,\n",
    "empty cells from pandas": ",0,1,2,3\n0,,1.0,,2.0\n1,1.0,,2.0,\n",
    "pandas csv": ",0,1,2,3\n0,*,1,*,2\n1,1,*,2,*\n",
    "pandas print": "   0  1  2  3\n0  *  1  *  2\n1  1  *  2  *\n",
    "named corner": "packet,1,2,3,4\n1,*,1,*,2\n2,1,*,2,*\n",
    "numbers as row labels": ",u1,u2,u3,u4,stars\n12,*,1,*,2,2\n13,1,*,2,*,2\n",
    "names": "Ann,Bo,Cy,Di\n*,1,*,2\n1,*,2,*\n",
    "names over letters": ",Ann,Bo,Cy,Di\nfirst,*,a,*,b\nsecond,a,*,b,*\n",
    "title and notes": "sep=;\nTrial 4\nK;4\n\n;u1;u2;u3;u4;note\nW1;*;1;*;2;ok\nW2;1;*;2;*;\n;;;;;\nby me\n",
    "spaced headings": "user 1 user 2 user 3 user 4\npacket 1 * 1 * 2\npacket 2 1 * 2 *\n",
    "comments": "# * is cached\n*,1,*,2\n# second\n1,*,2,*\n",
    "markdown": "| |a|b|c|d|\n|--|:-:|---|---|---|\n| f0 | \\* | **1** | * | 2 |\n| f1 | 1 | `*` | 2 | * |",
    "boxed": "┌───┬───┐\n│ * │ 1 │ * │ 2 │\n│ 1 │ * │ 2 │ * │\n└───┴───┘\n",
    "fenced": "Here it is:\n```text\n* 1 * 2\n1 * 2 *\n```\nand * is a star",
    "sage": "[* 1 * 2]\n[1 * 2 *]\n",
    "json": '[["*", 1, "*", 2], [1, "*", 2, "*"]]',
    "json object": '{"name": "mine", "pda": [[null, [1, 2], null, [1, 3]], [[1, 2], null, [1, 3], null]]}',
    "python": "import numpy\nP = np.array([\n [None,1,None,2], # [x\n [1,None,2,None],\n], dtype=object)",
    "python tuples": "P = (('*', (0, 1), '*', (0, 2)), ((0, 1), '*', (0, 2), '*'))",
    "numpy print": "[[-1  0 -1\n   1]\n [ 0 -1  1 -1]]",
    "numpy repr": "array([[np.nan, 1., np.nan, 2.],\n       [1., float('nan'), 2., np.nan]])",
    "matlab": "d = [1 2 3 4];\nP = [NaN, 1, ...\n NaN, 2 % user's row\n 1 NaN 2 NaN];",
    "matlab cells": "P = {'*', 1, '*', 2; 1, '*', 2, '*'};",
    "matlab transposed": "P = [-1 1; 1 -1; -1 2; 2 -1]';",
    "mathematica": '{{"*", 1, "*", 2}, {1, "*", 2, "*"}}',
    "bmatrix": r"$P=\begin{bmatrix}\ast&s_{1}&\star&s_2\\[2pt] s_1&{*}&\color{red}{s_{2}}&$*$\end{bmatrix}$",
    "star after row end": r"\begin{smallmatrix}*&1&*&2\\1&*&2&*\\\end{smallmatrix} % & 3",
    "tabular": r"""\begin{table}[h]\caption{A 50\% cache}\begin{tabular}[t]{c|*{4}{p{1cm}}}\toprule
        & \multicolumn{4}{c}{Users} \\ \cmidrule(lr){2-5}
        Packet & 1 & 2 & 3 & 4 \\ \hline
        $W_{n,1}$ & $*$ & \textbf{1} & \cellcolor{gray}* & 2 \\
        $W_{n,2}$ & 1 & * & \textcolor{blue}{2} & * \\ \bottomrule \end{tabular}\end{table}""",
    "bordermatrix": r"\bordermatrix{& 1 & 2 & 3 & 4 \cr 1 & * & 1 & * & 2 \cr 2 & 1 & * & 2 & * \cr}",
    "blockarray": r"""\begin{blockarray}{ccccc} 0&1&2&3& \\ \begin{block}{(cccc)c}
        *&1&*&2&f_0\\ 1&*&2&*&f_1\\ \end{block}\end{blockarray}""",
    "macro": r"\newcommand{\s}{\ast}\begin{matrix}\s&1&\s&2\\1&\s&2&\s\end{matrix}",
    "bare rows": "* & \\{1,2\\} & * & \\{1,3\\} \\\\\n\\{1, 2\\} & * & \\{1,3\\} & *",
    "beside a vector": r"\begin{pmatrix}1&2\end{pmatrix}\begin{pmatrix}*&1&*&2\\1&*&2&*\end{pmatrix}",
    "wrapped": r"\begin{array}{cc}P=&\begin{pmatrix}*&1&*&2\\1&*&2&*\end{pmatrix}\end{array}",
}

REFUSED = {
    "": "is empty",
    ";;;\n;;;\n": "empty",
    "hello world": "no star",
    "0 1\n1 0": "star=0",
    "9,1,2\n1,9,3\n2,3,9": "star=9",
    "u1,u2,u3\n0,1,2\n1,0,3\n2,3,0": "star=0",
    "*,1,2\n1,*\n2,3,*": "line 2 has 2 cells",
    "*,1,2\n1,*,3\n2,3": "line 3 has 2 cells",
    "*,1,2\n,*,3\n2,3,*": "line 2: the cell in column 0 is empty",
    "u1,u2,u3\n*,1,\n1,*,": "'u3' is empty",
    "- 1 .\n1 - 2": "could be '-' or '.'",
    "* 1 -\n1 * 2": "second kind of star",
    "*,1,#REF!\n1,*,3\n2,3,*": "left out or lost",
    "* 1 2\n1 * 3\n2 3* *": "run together",
    "1,2,3\n*,12,13\n12,*,23\n13,23,*": "line 1 .* heading or a row",
    "ann,bo\n*,red\nred,*": "line 1 .* heading or a row",
    "*,1\n1,*\nann,bo": "line 3 .* heading or a row",
    ",1\n1,\n,\n": "pass star=''",
    'sep=;\n*;"1\n1;*\n2;3': "line 2: a quotation mark",
    "P = [* 1; 1 *": "never closed",
    "P = [[-1, 1], [1, -1]] + 1": "not evaluated",
    "P = [['*'] * 2, [1, 2]]": "not a row",
    "A = [-1 1; 1 -1]\nB = [-1 2; 2 -1]": r"2 arrays \(line 1, line 2\)",
    r"\begin{matrix}*&1\\1&*": r"has no \\end",
    r"\begin{matrix}*&\cdots&1\\1&\cdots&*\end{matrix}": "left out",
    '{"format": 2, "cells": [[-1]]}': "format 2 is unknown",
    '{"format": 1, "cells": [[-1, 0.5]]}': "whole numbers",
    '{"format": 1, "F": 2, "cells": [[-1, -1]]}': "states F = 2",
    '{"format": 1, "cells": [[0, 1]], "labels": ["a"]}': "2 different",
    '{"format": 1, "cells": [[0, 1': "not valid JSON",
    "A = [* 1; 1 *]; B = [* 2; 2 *]": "2 arrays",
    "Columns 1 through 2\n* 1\n1 *\nColumns 3 through 4\n* 2\n2 *": "mat2str",
    "P <- matrix(c(NA, 1,\n1, NA), nrow=2)": "write.csv",
    "* 1 2 1 * 3 2 3 *": "on one line",
    "Note: * means cached": "only one star",
    "Title;;\n;user 1;user 2": "no array under them",
    '// mine\n{"format": 1, "cells": [[-1]]}': "no comments",
    "PK\x03\x04": "damaged or cut short",
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("arrays") / "array.txt"

    def read_content(content, star=None):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_pda(path, star)

    return read_content


def saved(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize("name", WIDE_TEXTS)
def test_every_spelling_gives_the_same_array(read, name):
    assert read(WIDE_TEXTS[name]).cells.tolist() == WIDE


@pytest.mark.parametrize("text", REFUSED)
def test_what_is_ambiguous_or_damaged_is_refused_with_its_cause(read, text):
    with pytest.raises(InputError, match=REFUSED[text]):
        read(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_unicode_encodings(read, encoding):
    assert read("Größe;;;\r\n∗;1;∗;2\r\n1;∗;2;∗\r\n".encode(encoding)).cells.tolist() == WIDE


@pytest.mark.parametrize(
    ("text", "star"),
    [
        ("M = [0, 4, 5\n4, 0, 6\n5, 6, 0]", 0),
        ("Run 2;;;\n;u1;u2;u3\np1;0;4;5\np2;4;0;6\np3;5;6;0\n", "0"),
        (",0,1,2\n0,0,1,2\n1,1,0,3\n2,2,3,0", 0),
        ("c 1 2\n1 c 3\n2 3 c", "c"),
        (r"\begin{matrix}\circ&1&2\\1&\circ&3\\2&3&\circ\end{matrix}", r"\circ"),
        (",1,2\n1,,3\n2,3,", ""),
        (",1,2\n1,,3\n2,3,", None),
    ],
)
def test_a_stated_star(read, text, star):
    assert read(text, star).cells.tolist() == TRIANGLE


@pytest.mark.parametrize(
    ("word", "encoding"), [("用户", "gbk"), ("ユーザー表", "cp932"), ("Пользователь", "cp1251")]
)
def test_headings_in_any_code_page_are_skipped_but_such_symbols_are_not_guessed(read, word, encoding):
    text = f"{word}\r\n,{word}1,{word}2,{word}3,{word}4\r\n{word},*,1,*,2\r\n{word},1,*,2,*\r\n"
    assert read(text.encode(encoding)).cells.tolist() == WIDE
    with pytest.raises(InputError, match="save the file as UTF-8"):
        read(f"*,{word}{word}\n{word}{word},*".encode(encoding))


def test_numbered_rows_and_columns_around_no_cells_are_refused(read):
    with pytest.raises(InputError, match="every cell is empty"):
        read(",1,2\n1,,\n2,,", star=0)


def test_a_stated_star_cannot_turn_asterisks_into_a_symbol(read):
    with pytest.raises(InputError, match=r"has \* too"):
        read("* 0\n0 *", star=0)


@pytest.mark.parametrize(
    ("text", "rows"),
    [("1,2\n*,3\n3,*\n4,5", 4), ("p1,2,3\np2,*,1\np3,1,*", 3), ("*,a\na,*\nb,c", 3), ("1 2\n3 4", 2)],
)
def test_a_row_without_stars_can_be_part_of_the_array(read, text, rows):
    pda = read(text)
    assert (pda.cells.shape, find_violation(pda)) == ((rows, 2), None)


def test_a_user_without_stars_is_not_taken_for_row_labels(read):
    assert find_violation(read("7,*,1\n5,1,*")).condition == "C1"


def test_labels_are_kept_and_leading_zeros_tell_them_apart(read):
    assert read("* 01 * 1\n01 * 1 *").labels == ["1", "01"]
    assert read(r"\begin{matrix}*&\bar{1}&*&1\\\bar{1}&*&1&*\end{matrix}").labels == ["1", r"\bar1"]


@pytest.mark.parametrize(
    "array",
    [
        np.asfortranarray(WIDE),
        np.array(WIDE, dtype=">i2"),
        np.where(np.array(WIDE) < 0, np.nan, WIDE),
        np.array([list("*a*b"), list("a*b*")]),
        np.array([list("*a*b"), list("a*b*")], dtype="S"),
    ],
)
def test_numpy_files(read, array):
    assert read(saved(array)).cells.tolist() == WIDE


def test_numpy_files_that_cannot_be_trusted(read):
    with pytest.raises(InputError, match="pickle"):
        read(saved(np.array([["*", 1], [1, "*"]], dtype=object)))
    with pytest.raises(InputError, match="cut short"):
        read(saved(np.array(WIDE))[:-3])
    with pytest.raises(TooLargeError, match="limit"):
        read(saved(np.array(WIDE)).replace(b"(2, 4), }        ", b"(99999, 99999), }"))


def test_format_1_stays_readable(read):
    pda = read('{"format":1,"K":4,"F":2,"Z":1,"S":2,"labels":["a","b"],"cells":[[-1,0,-1,1],[0,-1,1,-1]]}')
    assert (pda.cells.tolist(), pda.labels) == (WIDE, ["a", "b"])


@settings(max_examples=400)
@given(st.sampled_from(sorted(WIDE_TEXTS.values())), st.sampled_from([None, "", "0"]), st.data())
def test_damaged_text_gives_an_array_or_an_input_error(read, text, star, data):
    start = data.draw(st.integers(0, len(text)))
    patch = data.draw(st.text("*01a,;&|\\{}[]()\"' \t\n", max_size=4))
    try:
        outcome = read(text[:start] + patch + text[start + data.draw(st.integers(0, 30)) :], star).cells.size
    except InputError as error:
        outcome = len(str(error).partition("array.txt")[2])
    assert outcome > 0

"""LaTeX matrices and tables, wherever they stand in a document."""

import re
from collections.abc import Iterator

from emulator.common.errors import InputError
from emulator.pda.formats.table import CellTable

_ARGUMENT = r"\{[^{}]*+\}"
for _ in range(3):
    _ARGUMENT = rf"\{{(?:[^{{}}]++|{_ARGUMENT})*+\}}"
_OPTION = r"\[[^\[\]]*\]"
_GRID = re.compile(r"matrix|array|tabular|tabu|longtable|tblr", re.IGNORECASE)
_EDGE = re.compile(r"\\(?:(begin|end)\s*\{([A-Za-z]+\*?)\}|[a-z]*matrix\s*(?=\{))")
_ROW_END = re.compile(
    r"\\(?:\\(?:\s*\[\s*-?[\d.]+\s*(?:[a-z]{2}|\\[a-z]+)\s*\])?|(?:cr|crcr|tabularnewline)(?![A-Za-z]))"
)
_LAYOUT = re.compile(
    r"\\(?:(?:hline|hdashline|toprule|midrule|bottomrule|addlinespace|endhead|endfirsthead|endfoot|nonumber)"
    rf"(?![A-Za-z])(?:\[[\d.]+[a-z/.\d]+\])?"
    r"|(?:cline|cdashline|cmidrule|hhline|Xhline|noalign|rowcolor|label|caption)"
    rf"(?:{_OPTION})?(?:\([a-z]*\))?{_ARGUMENT}"
    rf"|begin\{{block\}}{_ARGUMENT}|end\{{block\}}|(?:begin|end)\{{[a-z]+\*?\}}|[\[\]])"
)
_MULTICOLUMN = re.compile(rf"\\multicolumn\s*\{{?(\d{{1,4}})\}}?\s*{_ARGUMENT}\s*({_ARGUMENT})")
_DECORATION = re.compile(
    rf"\\(?:(?:color|textcolor|cellcolor|colorbox|[hv]?phantom|hspace\*?)(?:{_OPTION})?\s*{_ARGUMENT}"
    rf"|multirow\s*{_ARGUMENT}\s*(?:{_ARGUMENT}|\*)|rule(?:{_OPTION})?{_ARGUMENT}{_ARGUMENT}"
    r"|(?:(?:text|math)(?:bf|rm|it|sf|tt|normal)|text|mbox|hbox|fbox|boxed|bm|boldsymbol|pmb|emph|underline"
    r"|bf|rm|it|bfseries|tiny|scriptsize|footnotesize|small|large|(?:display|text|script)style|ensuremath"
    r"|left|right|[bB]igg?[lr]?|q?quad|red|blue|green)(?![A-Za-z])|[,;:!()])"
)
_MACRO = re.compile(rf"\\(?:(?:re)?newcommand\*?\s*\{{?|def\s*)(\\[A-Za-z]+)\}}?\s*({_ARGUMENT})")
_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_UNESCAPES = {escaped: character for character, escaped in _ESCAPES.items()}
_UNESCAPES |= dict.fromkeys(("}{", "~", "\\ "), " ")
_MARKUP = re.compile("|".join(map(re.escape, _UNESCAPES)) + r"|[${}]")


def is_latex(text: str) -> bool:
    """Whether the text has a LaTeX matrix or table, or the bare rows of one."""
    return "\\" in text and bool(_EDGE.search(text) or ("&" in text and _ROW_END.search(text)))


def escape(label: str) -> str:
    """A label as LaTeX for math mode. Numbers and tuples of them stay as they are; other text is boxed."""
    if re.fullmatch(r"[-0-9(),]+", label):
        return label
    return rf"\mbox{{{label.translate(str.maketrans(_ESCAPES))}}}"


def plain_text(cell: str) -> str:
    """A LaTeX cell without its fonts, colours and spacing. Accents stay, since they tell symbols apart."""
    return _MARKUP.sub(lambda match: _UNESCAPES.get(match[0], ""), _DECORATION.sub("", cell))


def parse_tables(text: str) -> list[CellTable]:
    """A table for each matrix, array or tabular environment in LaTeX text, in the order of their lines."""
    if "%" in text:
        text = re.sub(r"(\\.)|%.*", lambda match: match[1] or "", text)
    macros = dict(_MACRO.findall(text))

    def to_text(cell: str) -> str:
        return plain_text(re.sub(r"\\[A-Za-z]+", lambda name: macros.get(name[0], name[0]), cell))

    grids = [(line, body) for line, body in _grids(text) if body.strip()] or [(1, text)]
    return [CellTable.from_rows(_rows(body, line), to_text) for line, body in sorted(grids)]


def _grids(text: str) -> Iterator[tuple[int, str]]:
    """The first line and the body of each grid. A grid within another is one word there."""
    open_grids: list[tuple[str, int, list[str]]] = []
    position = 0
    for edge in _EDGE.finditer(text):
        action, name = edge.groups()
        if action and not _GRID.search(name):
            continue
        line = text.count("\n", 0, edge.end()) + 1
        if action is None:
            if body := re.compile(_ARGUMENT).match(text, edge.end()):
                yield line, body[0][1:-1]
            continue
        if open_grids:
            open_grids[-1][2].append(text[position : edge.start()])
        position = edge.end()
        if action == "begin":
            position = _after_column_types(text, name, position)
            open_grids.append((name, text.count("\n", 0, position) + 1, []))
        elif not open_grids or open_grids[-1][0] != name:
            raise InputError(f"line {line}: \\end{{{name}}} has no \\begin")
        else:
            _, first_line, pieces = open_grids.pop()
            yield first_line, "".join(pieces)
            if open_grids:
                open_grids[-1][2].append("table" + "\n" * (line - first_line))
    if open_grids:
        name, line, _ = open_grids[-1]
        raise InputError(f"line {line}: \\begin{{{name}}} has no \\end; is the file cut short?")


def _after_column_types(text: str, name: str, position: int) -> int:
    """The declared columns are skipped, not trusted: authors often declare more than they use."""
    count = 0 if "matrix" in name.lower() else 2 if name in ("tabular*", "tabularx", "tabulary") else 1
    options = rf"(?:\s*{_OPTION})?" if count or "Nice" in name or name.endswith("*") else ""
    trailing = rf"(?:\s*{_OPTION})?" if count and "Nice" in name else ""
    arguments = re.compile(rf"(?:{options}\s*{_ARGUMENT}){{{count}}}{trailing}" if count else options)
    match = arguments.match(text, position)
    return match.end() if match else position


def _rows(body: str, line: int) -> Iterator[tuple[int, list[str]]]:
    start = 0
    for end in _ROW_END.finditer(body + "\\\\"):
        row = body[start : end.start()]
        start = end.end()
        first_line, line = line, line + row.count("\n") + end[0].count("\n")
        row = _MULTICOLUMN.sub(lambda span: span[2] + "&" * (int(span[1]) - 1), _LAYOUT.sub("", row))
        if row.strip():
            cells = re.split(r"(?<!\\)&", row) if "\\&" in row else row.split("&")
            yield first_line + row.count("\n", 0, len(row) - len(row.lstrip())), cells

"""Rows and numbers of a table as people save it: any separator, decimal commas, titles, blanks, missing codes."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from climo.formats.base import Refused
from climo.formats.source import Source

MISSING_WORDS = frozenset(
    {
        "",
        "-",
        "--",
        "---",
        "----",
        "–",
        "—",
        ".",
        "..",
        "...",
        "?",
        "*",
        "**",
        "***",
        "****",
        "/",
        "//",
        "///",
        "m",
        "x",
    }
    | {"na", "n/a", "n.a.", "n.a", "#n/a", "#na", "#nv", "<na>", "nan", "-nan", "null", "none", "\\n", "nd", "n.d."}
    | {"n/d", "missing", "miss", "msg", "nodata", "no data", "unknown", "not available", "s/d", "k.a."}
)
_MISSING_CODE = re.compile(r"-9{2,}(\.9+)?|-9\.9+|9{4,}(\.9+)?|999\.9+|-(7777|8888|6999|7999|32768|32767)")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([.,]\d+)?") for mark in (",", ".", " '’")}
_DECIMAL = {mark: re.compile(rf"[+-]?(\d*[{mark}](\d{{1,2}}|\d{{4,}})|(0|\d{{4,}})[{mark}]\d+)") for mark in ",."}
_VALUE = re.compile(r"[+-]?\d+([.,]\d+)?|\d+[-/.]\d+[-/.]\d+([ T][\d:.]+\S*)?|\d+:\d\d(:\d\d)?")
SPACES = " "
"""The separator of a table whose columns are set apart by runs of blanks."""
TOP_ROWS = 300
_TAIL_BYTES = 8192
_DATED = re.compile(r"(?<!\d)(1[89]|20)\d\d(?:\d{4}|\b)")
_STARTS_WITH_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+")
LEGEND_ENTRY = re.compile(r"[^\W\d][\w-]{0,20} ?[:=] ?[^\W\d]")
"""The start of a note that explains a heading, such as "RR: rain"."""
LEGEND_LINE = re.compile(r"\W?-?\d[\d.,]*\s*[:=]\s*[^\W\d].*")
"""A note that starts with the code which it explains, such as "8888: not measured"."""


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Stripped of quotes and padding."""


def is_missing_code(value: float) -> bool:
    """Whether a number is one of the usual stand-ins for no value: -99, -99.9, -9999, 999.9, 9999 and the like."""
    return bool(_MISSING_CODE.fullmatch(f"{value:.10g}"))


def _is_comment(line: str) -> bool:
    """Whether it starts with #. A spreadsheet may have quoted the comment, but a quoted ID has cells after it."""
    return bool(re.match(r'(?i)[ \t]*#(?!N/A)|"#.*"[,;\t ]*$', line)) and not re.match(r'"#[^"]*"[,;\t]"', line)


def is_rule(row: Row) -> bool:
    """Whether a row is only a line drawn with dashes or the like."""
    return not "".join(row.cells).strip("-=_+|*`")


def split(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    if '"' not in line:
        return line.split() if separator == SPACES else [cell.strip() for cell in line.split(separator)]
    if separator == SPACES:
        line = line.strip().replace("\t", " ")
    return [cell.strip() for cell in next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))]


def _are_values(cells: list[str]) -> bool:
    """Whether a line's last word is a value, or most of its words are."""
    return bool(_VALUE.fullmatch(cells[-1])) or 2 * sum(bool(_VALUE.fullmatch(cell)) for cell in cells) > len(cells)


def _find_separator(lines: list[str]) -> str:
    """The one that splits a header like the rows under it, and those into the most whole values."""
    lines = [line for line in lines if line.strip() and not _is_comment(line)][:TOP_ROWS]
    dated = [bool(_DATED.search(line)) for line in lines]
    start = next((number for number in range(len(lines)) if all(dated[number : number + 5])), 0)
    lines = lines[start - 5 if start > 40 else 0 :][:80]  # A long preamble says nothing of the table.
    scores = {}
    for separator in "\t;|,":
        rows = [cells for line in lines if len(cells := split(line, separator)) > 1]
        if rows:
            counts = [sum(bool(_VALUE.fullmatch(cell)) for cell in cells) for cells in rows]
            width, alike = Counter(map(len, rows)).most_common(1)[0]
            first = next((number for number, line in enumerate(lines) if re.search(r"(^|\W)\d+[.,:/-]\d", line)), 0)
            headed = any(len(split(line, separator)) == width for line in lines[max(first - 1, 0) : first])
            if any(counts) or 2 * alike >= len(lines):
                scores[separator] = (headed and 2 * alike >= len(lines) - first, sum(counts), alike)
    best = max(scores, key=lambda separator: scores[separator], default=None)
    spaced = [line.split() for line in lines if len(line.split()) > 1]
    whole = [cells for cells in spaced if _are_values(cells) and not any(cell[-1] in ",;|" for cell in cells)]
    if best is None:
        return SPACES if len(lines[0].split() if lines else ()) > 1 and whole or 2 * len(whole) > len(lines) else ","
    only_decimals = all(_VALUE.fullmatch(cell) for cells in whole for cell in cells if "," in cell)
    if best == "," and only_decimals and 2 * len(whole) > len(lines) and len(whole) >= scores[best][2] - 2:
        return SPACES
    return best


class SourceTable:
    """A Source as rows. Blank rows and lines that start with # are left out; line numbers stay the file's own."""

    def __init__(self, source: Source, separator: str | None = None) -> None:
        self.name, self._head = source.name, source.head_lines
        # A copy without the cache, which holds this table: a cycle would keep unpacked files on disk.
        self._source = Source(source.name, source.path, source.stated_encoding, scratch=source.scratch)
        declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', self._head[0], re.IGNORECASE) if self._head else None
        self._is_sheet = source.sheet is not None
        self._first_line = 2 if declared else 1
        self.separator = separator or (declared[1] if declared else _find_separator(self._head))

    @classmethod
    def of(cls, source: Source) -> "SourceTable":
        """The source's table, worked out once however many formats ask."""
        if "table" not in source.cache:
            source.cache["table"] = cls(source)
        return source.cache["table"]

    @cached_property
    def top(self) -> list[Row]:
        """The first rows, for recognising a format. Never raises."""
        rows = []
        try:
            for row in self.parse([(1, "\n".join(self._head) + "\n")]):
                rows.append(row)
                if len(rows) == TOP_ROWS:
                    break
        except Refused:
            pass
        return rows

    def find_header(self, is_header: Callable[[list[str]], object]) -> Row | None:
        """The first row near the top whose cells pass the test; what stands above it is title."""
        return next((row for row in self.top[:60] if is_header(row.cells)), None)

    @staticmethod
    def is_header(row: Row) -> bool:
        """Whether a row could be headings: it holds no date and no decimal number, and some word."""
        values = [cell for cell in row.cells if _VALUE.fullmatch(cell)]
        return all(map(str.isdecimal, values)) and len(values) < sum(map(bool, row.cells))

    def blank_header(self) -> Row:
        """An empty header for a table that has none, just above the first row of the usual width."""
        return self._blank_header

    @cached_property
    def _blank_header(self) -> Row:
        if dated := self._dated_rows():
            return Row(dated[0].line - 1, [""] * max(len(row.cells) for row in dated))
        width = Counter(len(row.cells) for row in self.top).most_common(1)[0][0]
        full = [row for row in self.top if len(row.cells) == width]
        first = next((row for row in full if any(_VALUE.fullmatch(cell) for cell in row.cells)), full[0])
        return Row(first.line - 1, [""] * width)

    def _dated_rows(self) -> list[Row]:
        """The rows from the first that starts with a date, if all of them do and they are many."""
        dated = [bool(_STARTS_WITH_DATE.match(row.cells[0])) for row in self.top]
        first = dated.index(True) if any(dated) else 0
        return self.top[first:] if len(dated) - first >= 20 and all(dated[first:]) and self.separator != SPACES else []

    def commented_header(self) -> list[Row]:
        """The comment just above the first row, if it has as many cells: NumPy and others write headers so."""
        above = self.blank_header().line if self.top else 0
        width = len(self.blank_header().cells) if self.top else 0
        while above and not self._head[above - 1].strip("# \t"):
            above -= 1
        cells = split(self._head[above - 1].lstrip("# \t"), self.separator) if above else []
        return [Row(above, cells)] if cells and len(cells) == width and _is_comment(self._head[above - 1]) else []

    def row_at(self, line: int) -> Row | None:
        """The cells of a line near the top, even if it is a comment."""
        if line > len(self._head):
            return None
        return Row(line, split(self._head[line - 1].lstrip("# "), self.separator))

    def notes_below(self, header_line: int) -> list[str]:
        """The lines after the last row of data, which is the last to hold a date or mostly numbers."""
        whole = self._source.size <= len(self._source.head_bytes)
        lines = self._head[header_line:] if whole else self._source.tail(_TAIL_BYTES).split("\n")[1:]
        notes: list[str] = []
        for line in reversed(lines[-100:]):
            cells = [cell for cell in split(line, self.separator) if cell]
            if 2 * sum(bool(_VALUE.fullmatch(cell)) for cell in cells) >= len(cells) > 1:
                break
            notes.insert(0, line[: len(line) - len(line.lstrip(" "))] + " ".join(cells))
        return notes

    def title(self, header: Row) -> str:
        """All the text above the header, comments included."""
        return "\n".join(self._head[: header.line - any(header.cells)])

    def blocks(self, after: int = 0) -> Iterator[tuple[int, str]]:
        """The raw text below line `after`, in pieces that do not end inside a quoted cell."""
        held_line, held = 0, ""
        for first, text in self._source.blocks():
            if first <= after:
                parts = text.split("\n", after - first + 1)
                first, text = after + 1, parts[-1]
            if held:
                first, text, held = held_line, held + text, ""
            elif '"' in text and text.count('"') % 2:
                held_line, held = first, text
                continue
            if text:
                yield first, text
        if held:
            yield held_line, held

    def rows(self, after: int = 0) -> Iterator[Row]:
        """Every row below line `after`, streamed."""
        return self.parse(self.blocks(after))

    def parse(self, blocks: Iterable[tuple[int, str]]) -> Iterator[Row]:
        separator = self.separator
        for first, text in blocks:
            lines = enumerate(text[:-1].split("\n"), first)
            for number, line in lines:
                if number < self._first_line or ("#" in line and _is_comment(line)):
                    continue
                if '"' in line and line.count('"') % 2 and separator != SPACES:
                    line = self._whole_row(number, line, lines)
                cells = split(line, separator)
                if any(cells):
                    yield Row(number, cells)

    def _whole_row(self, number: int, line: str, following: Iterator[tuple[int, str]]) -> str:
        """Joins the lines of a quoted cell that holds line breaks. A lone inch mark opens nothing."""
        for _ in range(20):
            if len(list(csv.reader(io.StringIO(line[:100_000] + "\n."), delimiter=self.separator))) > 1:
                return line
            more = next(following, None)
            if (
                more is None
                or more[1].count(self.separator) > max(1, line.count(self.separator))
                and '"' not in more[1]
            ):
                break
            line += " " + more[1]
        raise Refused(self.name, "a quotation mark opens here and is never closed. Close it or remove it.", number)

    @cached_property
    def decimal_marks(self) -> set[str]:
        """Which of point and comma the first rows use in a way that can only be a decimal mark."""
        seen = {mark for row in self.top for cell in row.cells for mark in ",." if _DECIMAL[mark].fullmatch(cell)}
        return seen | {"."} if self._is_sheet else seen

    def plain_number(self, cell: str) -> float | None:
        """The number in a cell, missing codes included; None for a word that means missing. Raises ValueError."""
        text = cell.removeprefix("'").removeprefix('="').removesuffix('"')
        if text.lower() in MISSING_WORDS:
            return None
        if _GROUPED[" '’"].fullmatch(text):
            text = re.sub("[ '’]", "", text)
        for mark, other in (",.", ".,"):
            if mark in text and _GROUPED[mark].fullmatch(text):
                if other in text or text.count(mark) > 1:
                    text = text.replace(mark, "")
                elif mark not in self.decimal_marks and (self.decimal_marks or mark == self.separator):
                    if mark != self.separator or not self.decimal_marks:
                        raise ValueError(f"'{cell}' may or may not hold a thousands separator")
                    text = text.replace(mark, "")
        text = text.replace(",", ".")
        if not _PLAIN_NUMBER.fullmatch(text) or abs(float(text)) > 1e100:
            raise ValueError(f"'{cell[:40]}' is not a number")
        return float(text)

    def number(self, cell: str, line: int | None = None, what: str = "value") -> float | None:
        """The number in a cell, or None where it is blank or a usual missing code. Anything else is refused."""
        try:
            value = self.plain_number(cell)
        except ValueError as error:
            raise Refused(self.name, f"the {what} {error}. Correct it, or leave it blank if missing.", line) from None
        return None if value is None or (not 0 <= value < 999 and is_missing_code(value)) else value

    def fit(self, row: Row, header: Row, needed: int | None = None) -> list[str]:
        """The row's cells, as many as the header's. It must reach the first `needed` columns (default: all)."""
        cells, width = row.cells, len(header.cells)
        if len(cells) == width:
            return cells
        named = max((column for column, cell in enumerate(header.cells, 1) if cell), default=width)
        if len(cells) < (named if needed is None else needed):
            cause = (
                f"this row has {len(cells)} of the header's {named} columns. Complete it, with NA for what is missing."
            )
            raise Refused(self.name, cause, row.line)
        if any(cells[width:]):
            hint = (
                "Put quotes round a value that holds a comma."
                if self.separator == ","
                else "Give each column a heading."
            )
            raise Refused(self.name, f"this row has {len(cells)} columns and the header has {width}. {hint}", row.line)
        return (cells + [""] * width)[:width]

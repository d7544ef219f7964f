"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import Any

import pandas as pd
import pyarrow
import pyarrow.csv

from priceplace.errors import InputError
from priceplace.sales.reading.encodings import to_utf8
from priceplace.sales.reading.headers import Vocabulary, find_header, is_numeric
from priceplace.sales.reading.sheet import Hints, Sheet
from priceplace.sales.size_limits import ROWS, require

_SEPARATORS = ",;\t|"
_NO_TEXT = f'{_SEPARATORS} "\r'.encode()
_TITLE_ROWS = 50
_HEAD_BYTES = 2**17
_MARKUP = re.compile(r"</\w+>|<br ?/?>")
_LONGEST_CELL = 2**30  # a description may hold a whole picture
_SURELY_DECIMAL = re.compile(rb"\d+\.(\d\d?|\d{4,})")


def read_delimited(name: str, content: bytes, vocabulary: Vocabulary, hints: Hints) -> Sheet:
    content, warnings = to_utf8(name, content, hints.encoding)
    if not content or content.isspace():
        raise InputError(f"{name} is empty. Export it again.")
    if (zero := content.find(b"\0")) >= 0:
        line = content.count(b"\n", 0, zero) + 1
        raise InputError(
            f"{name}, line {line}: this is not text. Give a CSV, Parquet or xlsx file."
        )
    if b"\n" not in content[:_HEAD_BYTES]:
        content = content.replace(b"\r", b"\n")
    head = content[:_HEAD_BYTES].split(b"\n")[:_TITLE_ROWS]

    def split(separator: str) -> list[list[str]]:
        lines = (re.sub("[\r\n]", " ", line.decode(errors="replace").rstrip("\r")) for line in head)
        return [
            next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            for line in lines
        ]

    known = vocabulary.known
    # The right separator is the one under which some line looks most like our header.
    separator = max(_SEPARATORS, key=lambda separator: find_header(split(separator), known)[0])
    above = find_header(split(separator), known)[1]
    headers = [header.strip() for header in split(separator)[above]]
    wanted = vocabulary.wanted(headers)
    start = sum(len(line) + 1 for line in head[: above + 1])
    if separator == "\t" and b'"' in content:
        content = content[:start] + _with_stray_quotes_escaped(content[start:], len(headers))
    body, first_line = memoryview(content)[start:], above + 2
    lines = content.count(b"\n", start) + (len(body) > 0 and not content.endswith(b"\n"))
    require(lines, ROWS, f"{name}: its number of lines")

    cells, proven = None, frozenset[str]()
    padded_quotes = b'"' in content and f'{separator} "'.encode() in content
    if wanted and headers[-1] and not padded_quotes:
        for numeric in ([is_numeric(header, hints) for header in headers], [False] * len(headers)):
            types = _quickest_types(body, separator, wanted, numeric)
            if (cells := _read_regular(body, separator, len(headers), types)) is not None:
                break
    if cells is not None and len(cells) == lines:
        cells.index += first_line
        proven = frozenset("." if pyarrow.float64() in types.values() else "")
    else:
        cells = _read_ragged(name, body, separator, headers, wanted, first_line)
    cells.columns = pd.Index([headers[n] for n in wanted])
    empty = _empty_lines(content, cells)
    named = tuple(filter(None, headers))
    return Sheet(name, cells, named, separator == ",", warnings, proven, empty)


def _with_stray_quotes_escaped(body: bytes, width: int) -> bytes:
    """Tab-separated reports often quote nothing, so a title may start with a bare quote.

    That is certain where every line is one whole row.
    """
    if any(line.count(b"\t") != width - 1 for line in body.split(b"\n") if line.strip()):
        return body

    def escaped(cell: re.Match[bytes]) -> bytes:
        is_quoted = re.fullmatch(rb' *"([^"]|"")*" *', cell[0])
        return cell[0] if is_quoted else b'"' + cell[0].replace(b'"', b'""') + b'"'

    return re.sub(rb'(?<![^\t\n]) *"[^\t\r\n]*', escaped, body)


def _empty_lines(content: bytes, cells: pd.DataFrame) -> frozenset[int]:
    suspects = cells
    for position in range(cells.shape[1]):
        column = suspects.iloc[:, position]
        suspects = suspects[column.isna() | column.isin(["", " "])]
    lines = content.split(b"\n") if len(suspects) else []
    return frozenset(n for n in suspects.index if not b"".join(lines[n - 1 : n]).strip(_NO_TEXT))


def _quickest_types(
    body: memoryview, separator: str, wanted: list[int], numeric: list[bool]
) -> dict[str, Any]:
    """Numbers where the first lines leave no doubt, codes where values repeat, else text."""
    lines = bytes(body[:_HEAD_BYTES]).splitlines()[:-1]
    seen = list(zip_longest(*(line.split(separator.encode()) for line in lines), fillvalue=b""))
    types = {}
    for n in wanted:
        values = set(seen[n]) if n < len(seen) else set()
        types[str(n)] = pyarrow.large_string()
        if numeric[n] and values and all(value.isdigit() for value in values):
            types[str(n)] = pyarrow.int32()
        elif numeric[n] and separator == "," and any(map(_SURELY_DECIMAL.fullmatch, values)):
            types[str(n)] = pyarrow.float64()
        elif len(values) < 0.8 * len(lines):
            types[str(n)] = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
    return types


def _read_regular(
    body: memoryview, separator: str, width: int, types: dict[str, Any]
) -> pd.DataFrame | None:
    """The fast way, for one full row on every line."""
    try:
        table = pyarrow.csv.read_csv(
            pyarrow.py_buffer(body),
            pyarrow.csv.ReadOptions(column_names=[str(n) for n in range(width)], block_size=2**22),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=list(types), column_types=types, null_values=[""]
            ),
        )
    except pyarrow.ArrowException:
        return None
    return table.to_pandas(split_blocks=True)


def _read_ragged(
    name: str,
    body: memoryview,
    separator: str,
    headers: list[str],
    wanted: list[int],
    first_line: int,
) -> pd.DataFrame:
    """The careful way, for short rows and for line breaks inside cells."""
    text = io.TextIOWrapper(io.BytesIO(body), "utf-8", newline="")
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    width = max((n + 1 for n, header in enumerate(headers) if header), default=0)

    def rows() -> Iterator[list[Any]]:
        line = first_line
        try:
            for row in reader:
                if any(cell.strip() for cell in row[width:]):
                    raise InputError(
                        f"{name}, line {line}: {len(row)} cells under {width} headers. "
                        f"Put quotes around a value that contains {separator!r}."
                    )
                is_open = bool(row) and row[-1].endswith("\n")  # the file ended within it
                has_breaks = is_open or first_line + reader.line_num > line + 1
                if has_breaks and _swallows_rows(row, separator, width):
                    raise csv.Error("a quote is not closed")
                row += [""] * (width - len(row))
                yield [line, *(row[n] for n in wanted)]
                line = first_line + reader.line_num
        except csv.Error as error:
            raise InputError(f"{name}, line {line}: {error}. Check its quotation marks.") from None

    source, blocks = (
        rows(),
        [pd.DataFrame(columns=range(len(wanted) + 1), dtype=str).astype({0: int})],
    )
    while block := list(islice(source, 200_000)):
        blocks.append(pd.DataFrame(block))
    return pd.concat(blocks).set_index(0).rename_axis(None)


def _swallows_rows(row: list[str], separator: str, width: int) -> bool:
    """Whether a cell with line breaks is really an open quote that ran over the next rows."""
    if len(row) < width:
        return True
    for column, cell in enumerate(row[:width]):
        first, *later = cell.splitlines() or [""]
        if not (later or cell.endswith("\n")) or _MARKUP.search(cell):
            continue
        # A swallowed row leaves about a row's worth of separators; prose has a space after its own.
        is_row_s_worth = cell.count(separator) - cell.count(f"{separator} ") >= width - 2
        if width > 2 and is_row_s_worth and first.count(separator) < width - column:
            return True
    return False

"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import pandas as pd
import pyarrow
import pyarrow.csv

from priceplace.errors import Caution, InputError, Note
from priceplace.sales.reading.headers import find_header
from priceplace.sales.reading.sheet import TITLE_ROWS, Sheet
from priceplace.sales.size_limits import ROWS, require

_SEPARATORS = ",;\t|"
_HEAD_BYTES = 2**17
_LONGEST_CELL = 2**30  # a description may hold a whole picture
_BLOCK_ROWS = 10_000
_FEW_COLUMNS = 3  # with so few, a text's own commas may add up to full rows
_WORD_WITH_ACCENTS = re.compile(r"[^\x00-\x7f][^\s,;|]{0,12}")
_OTHER_SCRIPT = re.compile(rb"[\x81-\xff]{4}|(?:[\x81-\x83].){3}|\xc3[\x80-\xbf]")


def read_delimited(name: str, content: bytes, known: frozenset[str], encoding: str | None) -> Sheet:
    """The right separator is the one under which some row has most of the `known` headers."""
    content, notes = _as_utf8(name, content, encoding)
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    head = content[:_HEAD_BYTES].splitlines(keepends=True)

    def first_rows(separator: str) -> list[tuple[list[str], int]]:
        lines = (line.decode(errors="replace") for line in head)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        return [(row, reader.line_num) for row in islice(reader, TITLE_ROWS)]

    found = {mark: find_header([row for row, _ in first_rows(mark)], known) for mark in _SEPARATORS}
    separator = max(found, key=lambda mark: found[mark][0])
    headers, header_line = first_rows(separator)[found[separator][1]]
    headers = [header.strip() for header in headers]
    body = content[sum(map(len, head[:header_line])) :]
    if separator == "\t" and b'"' in body:
        body = _with_bare_quotes_escaped(body, len(headers))
    lines = body.count(b"\n") + (not body.endswith(b"\n"))
    require(lines, ROWS, f"{name}: its number of lines")

    schema = _schema(headers, [line.split(separator.encode()) for line in head[header_line:]])
    cells = _read_regular(body, separator, schema, lines)
    if cells is None:
        cells = _read_ragged(name, body, separator, schema, header_line)
    cells = cells.set_axis(headers[: cells.shape[1]], axis=1).set_axis(cells.index + header_line)
    return Sheet(name, cells, tuple(filter(None, headers)), separator == ",", notes)


def _as_utf8(name: str, content: bytes, encoding: str | None) -> tuple[bytes, tuple[Note, ...]]:
    """The library tries a byte-order mark, then our candidates, and then its own guess. That guess
    misreads short Western tables, São as Săo, so it is left only the other scripts."""
    if content.isascii() and b"\0" not in content and content[:_HEAD_BYTES].strip():
        return content, ()
    from bs4.dammit import UnicodeDammit  # slow, and most files are plain

    if b"\0" in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    western = [] if _OTHER_SCRIPT.search(content) else ["cp1252"]
    decoded = UnicodeDammit(content, user_encodings=[encoding or "utf-8", *western])
    text, code_page = decoded.unicode_markup or "", decoded.original_encoding or ""
    if not text.strip():
        raise InputError(f"{name} is empty. Export it again.")
    if "\0" in text or decoded.contains_replacement_characters:
        line = re.split("[\0\ufffd]", text, maxsplit=1)[0].count("\n") + 1
        raise InputError(
            f"{name}, line {line}: this is not text, Parquet or a workbook. If it is a database, "
            "export the table as CSV. Else save it as UTF-8, or set data.encoding."
        )
    if code_page.startswith("utf") or code_page == (encoding or "").lower():
        return text.encode(), ()
    example = _WORD_WITH_ACCENTS.search(text)
    note = f"{name} is read as {code_page}. If {example[0] if example else ''!r} looks wrong, set "
    return text.encode(), ((str if western else Caution)(f"{note}data.encoding."),)


def _with_bare_quotes_escaped(body: bytes, width: int) -> bytes:
    """Amazon's and other tab-separated reports quote nothing, so a title may start with a quote."""
    if any(line.count(b"\t") != width - 1 for line in body.split(b"\n") if line.strip()):
        return body
    is_bare = rb'(?<![^\t\n])(?! *"(?:[^"\t\n]|"")*" *(?:[\t\r\n]|$)) *"[^\t\r\n]*'
    return re.sub(is_bare, lambda cell: b'"' + cell[0].replace(b'"', b'""') + b'"', body)


def _schema(headers: list[str], sample: list[list[bytes]]) -> pyarrow.Schema:
    """Text up to the last header. A column whose values repeat holds each once."""
    width = max((n + 1 for n, header in enumerate(headers) if header), default=1)
    coded = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
    counts = [len({row[n] for row in sample if n < len(row)}) for n in range(width)]
    types = [coded if count < 0.8 * len(sample) else pyarrow.large_string() for count in counts]
    return pyarrow.schema((str(n), own) for n, own in enumerate(types))


def _read_regular(
    body: bytes, separator: str, schema: pyarrow.Schema, lines: int
) -> pd.DataFrame | None:
    """For one full row on each of the `lines`, which Arrow reads eight times as fast as `csv`."""
    if b'"' in body and f'{separator} "'.encode() in body:
        return None
    try:
        table = pyarrow.csv.read_csv(
            pyarrow.py_buffer(body),
            pyarrow.csv.ReadOptions(column_names=schema.names, block_size=2**22),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=schema),
        )
    except pyarrow.ArrowException:
        return None
    return table.to_pandas().set_axis(pd.RangeIndex(1, lines + 1)) if len(table) == lines else None


def _holds_whole_rows(row: list[str], separator: str) -> bool:
    """Whether each of its lines would be a full row, as between a stray quote and an inch mark."""
    lines = separator.join(row).splitlines()
    return len(row) > _FEW_COLUMNS and all(own.count(separator) == len(row) - 1 for own in lines)


def _read_ragged(
    name: str, body: bytes, separator: str, schema: pyarrow.Schema, header_line: int
) -> pd.DataFrame:
    """For short rows, and line breaks inside cells."""
    text = io.TextIOWrapper(io.BytesIO(body), "utf-8", newline="")
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True)
    width, starts = len(schema), [1]

    def rows() -> Iterator[list[str]]:
        for row in reader:
            if len(row) > width and any(cell.strip() for cell in row[width:]):
                raise csv.Error(f"{len(row)} cells under {width} headers")
            if reader.line_num > starts[-1] and _holds_whole_rows(row, separator):
                raise csv.Error(
                    f"a quote that closes on line {header_line + reader.line_num} hides rows"
                )
            starts.append(reader.line_num + 1)
            yield row[:width] + [""] * (width - len(row))

    source, blocks = rows(), []
    try:
        while block := list(islice(source, _BLOCK_ROWS)):
            blocks.append(pyarrow.record_batch(list(zip(*block, strict=True)), schema))
    except csv.Error as error:
        raise InputError(
            f"{name}, line {header_line + starts[-1]}: {error}. Put quotes around a value that "
            f"contains {separator!r} or a quote, and write each quote within it twice."
        ) from None
    return pyarrow.Table.from_batches(blocks, schema).to_pandas().set_axis(starts[:-1])

"""Excel workbooks."""

import io
import re
import zipfile
from functools import reduce

import pandas as pd
from python_calamine import CalamineWorkbook

from priceplace.errors import InputError, some
from priceplace.sales.reading.headers import find_header
from priceplace.sales.reading.sheet import TITLE_ROWS, Hints, Sheet
from priceplace.sales.size_limits import WORKBOOK_BYTES, WORKBOOK_CELLS, require

_AS_CSV = "Save the table as CSV."


def read_workbook(name: str, content: bytes, known: frozenset[str], hints: Hints) -> Sheet:
    """An xlsx workbook, or an xls one, whose format keeps it small."""
    is_xlsx = content.startswith(b"PK")
    try:
        if is_xlsx:
            _check_archive(name, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [hints.sheet] if hints.sheet in book.sheet_names else book.sheet_names
        tabs = {t: book.get_sheet_by_name(t).to_python(skip_empty_area=False) for t in titles}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the reader is in Rust, and its panics are not Exceptions
        raise InputError(
            f"{name} is damaged or has a password ({str(error)[:80]}). Save it again, with none."
        ) from None
    if hints.sheet and hints.sheet not in tabs:
        raise InputError(f"{name}: data.sheet is {hints.sheet!r}, but the sheets are {some(tabs)}.")
    found = {title: find_header(rows[:TITLE_ROWS], known) for title, rows in tabs.items() if rows}
    if not found:
        raise InputError(f"{name} is empty. Export it again.")
    most = max(score[0] for score, _ in found.values())
    title, *others = [title for title, (score, _) in found.items() if score[0] == most]
    if others and most:
        raise InputError(
            f"{name}: the sheets {some([title, *others])} could each be the table. Set data.sheet "
            "(for the orders), or save the table in a file of its own."
        )
    above, rows = found[title][1], tabs[title]
    headers = [str(cell).strip() for cell in rows[above]]
    cells = pd.DataFrame(rows[above + 1 :], range(above + 2, len(rows) + 1), headers, dtype=object)
    warnings = _warn_of_errors(name, content) if is_xlsx else ()
    return Sheet(name, cells, tuple(filter(None, headers)), False, warnings)


def sheet_parts(archive: zipfile.ZipFile) -> list[str]:
    return [part for part in archive.namelist() if re.search(r"worksheets/[^/]+$", part)]


def _check_archive(name: str, content: bytes) -> None:
    """The reader allocates a sheet's whole rectangle, so measure that first."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(part.file_size for part in archive.infolist())
        require(size, WORKBOOK_BYTES, f"{name}: its unpacked size in bytes", _AS_CSV)
        for part in sheet_parts(archive):
            xml = archive.read(part)
            letters = set(re.findall(rb' r="([A-Z]{2,})\d+"[^>/]*>', xml)) | {b"Z"}
            width = max(reduce(lambda n, letter: 26 * n + letter - 64, word, 0) for word in letters)
            height = max(map(int, re.findall(rb'row r="(\d+)"[^>/]*>', xml)), default=0)
            require(width * height, WORKBOOK_CELLS, f"{name}: a sheet's number of cells", _AS_CSV)


def _warn_of_errors(name: str, content: bytes) -> tuple[str, ...]:
    """The reader gives a blank for #N/A and its kin."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        xml = (archive.read(part) for part in sheet_parts(archive))
        cells = [
            cell.decode() for text in xml for cell in re.findall(rb' r="(\w+)"[^>]* t="e"', text)
        ]
    return (f"{name}: formula errors are read as blanks: {some(cells)}.",) if cells else ()

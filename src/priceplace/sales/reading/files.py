"""Paths to sheets. A file's first bytes, not its name, say what it is, unless it is a query."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import pandas as pd
import pyarrow
from pyarrow import parquet

from priceplace.errors import InputError, some
from priceplace.sales.reading.archives import HIDDEN, TABLES, ZIP, unpacked
from priceplace.sales.reading.database import is_query, read_query
from priceplace.sales.reading.delimited import read_delimited
from priceplace.sales.reading.sheet import Hints, Sheet
from priceplace.sales.reading.workbook import read_workbook
from priceplace.sales.size_limits import FILE_BYTES, ROWS, require

_XLS, _PARQUET = b"\xd0\xcf\x11\xe0", b"PAR1"
_PARTITION = re.compile(r"(\w[\w %]*)=(.*)")  # a folder such as zone=North


def list_files(paths: str | Sequence[str]) -> tuple[list[Path], list[str]]:
    """The files named or in the folders named, and a warning for any that a folder also holds."""
    files, warnings = [], []
    for text in [paths] if isinstance(paths, str) else paths:
        if not (path := Path(text).expanduser()).exists():
            raise InputError(f"{path}: no such file or folder. Check the path.")
        inside = _inside(path) if path.is_dir() else []
        tables = [p for p in inside if p.is_file() and p.suffix.lower() in (*TABLES, ".gz", ".zip")]
        if not (tables or path.is_file()):
            raise InputError(f"{path}: no CSV, Parquet or xlsx file in it. Put your orders there.")
        if others := sorted(own.name for own in {*inside} - {*tables} if own.suffix != ".dvc"):
            warnings.append(f"{path}: not read: {some(others)}.")
        files += tables or [path]
    return files, warnings


def _inside(folder: Path) -> list[Path]:
    found = []
    for path in sorted(own for own in folder.iterdir() if not own.name.startswith(HIDDEN)):
        found += _inside(path) if path.is_dir() and _PARTITION.fullmatch(path.name) else [path]
    return found


def read_sheets(paths: str | Sequence[str], known: frozenset[str], hints: Hints) -> list[Sheet]:
    """One for each table. The parts of a partitioned Parquet table are one."""
    files, warnings = list_files(paths)
    sheets, parquets = [], dict[str, list[pd.DataFrame]]()
    for file in files:
        if is_query(file):
            sheets.append(Sheet.of_frame(str(file), read_query(file, hints.database)))
            continue
        tables, unread = unpacked(file)
        warnings += unread
        for name, content in tables.items():
            table_name, values = _partition_of(Path(name))
            sheet = _read_table(name, content, known, hints)
            sheet = sheet.with_cells({k: v for k, v in values.items() if k not in sheet.cells})
            if values and content.startswith(_PARQUET):
                parquets.setdefault(table_name, []).append(sheet.cells)
            else:
                sheets.append(replace(sheet, headers=tuple(filter(None, sheet.cells.columns))))
    first, *rest = sheets + [Sheet.of_frame(name, pd.concat(own)) for name, own in parquets.items()]
    return [first.with_warnings(warnings), *rest]


def _read_table(name: str, content: bytes, known: frozenset[str], hints: Hints) -> Sheet:
    if content.startswith(_PARQUET):
        return Sheet.of_frame(name, _read_parquet(name, content))
    if content.startswith((ZIP, _XLS)):
        return read_workbook(name, content, known, hints)
    return read_delimited(name, content, known, hints.encoding)


def _partition_of(path: Path) -> tuple[str, dict[str, str | None]]:
    """The table that the file is a part of, and the columns that its folders' names give."""
    folder, values = path.parent, dict[str, str | None]()
    while found := _PARTITION.fullmatch(folder.name):
        is_blank = found[2] == "__HIVE_DEFAULT_PARTITION__"
        folder, values[unquote(found[1])] = folder.parent, None if is_blank else unquote(found[2])
    return str(folder), values


def _read_parquet(name: str, content: bytes) -> pd.DataFrame:
    try:
        file = parquet.ParquetFile(pyarrow.py_buffer(content), page_checksum_verification=True)
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        require(file.metadata.num_rows, ROWS, f"{name}: its number of rows")
        size = sum(group.total_byte_size for group in groups)
        require(size, FILE_BYTES, f"{name}: its unpacked size in bytes")
        flat = [own.name for own in file.schema_arrow if not pyarrow.types.is_nested(own.type)]
        table = parquet.ParquetFile(  # with each distinct text held once
            pyarrow.py_buffer(content), page_checksum_verification=True, read_dictionary=flat
        ).read(flat)
        table.validate(full=True)
        return table.to_pandas(ignore_metadata=True, date_as_object=False)
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, OverflowError) as error:
        reason = " ".join(str(error).split())[:80]
        raise InputError(f"{name} is damaged ({reason}). Export or copy it again.") from None

"""Paths to sheets. A file's first bytes, not its name, say what it is."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pyarrow
from pyarrow import parquet

from priceplace.errors import InputError, some
from priceplace.sales.reading.delimited import read_delimited
from priceplace.sales.reading.headers import Vocabulary
from priceplace.sales.reading.sheet import Hints, Sheet
from priceplace.sales.reading.workbook import read_workbook, sheet_parts
from priceplace.sales.size_limits import FILE_BYTES, ROWS, require

_UNPACKED = (".csv", ".tsv", ".txt", ".parquet", ".pq", ".xlsx", ".xlsm", ".xls")
_SUFFIXES = (*_UNPACKED, ".gz", ".zip")
_HIDDEN = (".", "~$")
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SURELY_SMALL = 2**28


def list_files(paths: str | Sequence[str]) -> tuple[list[Path], list[str]]:
    """The files named or in the folders named, and a warning for any that a folder also holds."""
    files, warnings = [], []
    for path in (
        Path(text).expanduser() for text in ([paths] if isinstance(paths, str) else paths)
    ):
        if path.is_dir():
            inside = sorted(p for p in path.iterdir() if not p.name.startswith(_HIDDEN))
            tables = [p for p in inside if p.is_file() and p.suffix.lower() in _SUFFIXES]
            if not tables:
                raise InputError(
                    f"{path}: no CSV, Parquet or xlsx file in it. Put your orders there."
                )
            if others := [p.name for p in inside if p not in tables and p.suffix != ".dvc"]:
                warnings.append(f"{path}: not read: {some(others)}.")
            files += tables
        elif path.is_file():
            files.append(path)
        else:
            raise InputError(f"{path}: no such file or folder. Check the path.")
    return files, warnings


def read_sheets(path: Path, vocabulary: Vocabulary, hints: Hints) -> list[Sheet]:
    """One sheet, or one for each table in a zip archive."""
    require(path.stat().st_size, FILE_BYTES, f"{path}: its size in bytes")
    with path.open("rb") as file:
        is_gzip = file.read(2) == b"\x1f\x8b"
    content = _gunzip(path) if is_gzip else path.read_bytes()
    if not (content.startswith(_ZIP) and (unpacked := _unzip(str(path), content))):
        return [_read_table(str(path), content, vocabulary, hints)]
    tables, warnings = unpacked
    first, *rest = (_read_table(*table, vocabulary, hints) for table in tables.items())
    return [replace(first, warnings=(*warnings, *first.warnings)), *rest]


def _read_table(name: str, content: bytes, vocabulary: Vocabulary, hints: Hints) -> Sheet:
    if content.startswith(b"PAR1"):
        return _read_parquet(name, content, vocabulary)
    if content.startswith((_ZIP, _XLS)):
        return read_workbook(name, content, vocabulary, hints)
    return read_delimited(name, content, vocabulary, hints)


def _unzip(name: str, content: bytes) -> tuple[dict[str, bytes], list[str]] | None:
    """An archive's tables, and a warning for what else it holds. None for a workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sheet_parts(archive):
                return None
            parts = [
                part
                for part in archive.infolist()
                if not (part.is_dir() or Path(part.filename).name.startswith(_HIDDEN))
            ]
            tables = [part for part in parts if Path(part.filename).suffix.lower() in _UNPACKED]
            # No more is ever unpacked than an entry declares.
            size = sum(part.file_size for part in tables)
            require(size, FILE_BYTES, f"{name}: its unpacked size in bytes")
            found = {f"{name}/{part.filename}": archive.read(part) for part in tables}
    except InputError:
        raise
    except Exception as error:  # each method of compression has errors of its own
        raise InputError(
            f"{name} is damaged or has a password ({str(error)[:80]}). Export or copy it again."
        ) from None
    if not found or len(found) < len(tables):
        raise InputError(f"{name} holds no table, or two of one name. Unpack it, and give that.")
    others = [part.filename for part in parts if part not in tables]
    return found, [f"{name}: not read: {some(others)}."] if others else []


def _gunzip(path: Path) -> bytes:
    """A large file is measured before any of it is kept."""
    try:
        with gzip.open(path) as file:
            content = file.read(_SURELY_SMALL)
            size = len(content)
            while chunk := file.read(2**24):
                size += len(chunk)
                require(size, FILE_BYTES, f"{path}: its unpacked size in bytes")
            if size == len(content):
                return content
            file.seek(0)
            return file.read()
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is damaged ({error}). Export or copy it again.") from None


def _read_parquet(name: str, content: bytes, vocabulary: Vocabulary) -> Sheet:
    try:
        file = parquet.ParquetFile(pyarrow.py_buffer(content), page_checksum_verification=True)
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        require(file.metadata.num_rows, ROWS, f"{name}: its number of rows")
        require(
            sum(g.total_byte_size for g in groups),
            FILE_BYTES,
            f"{name}: its unpacked size in bytes",
        )
        headers = file.schema_arrow.names
        wanted = [headers[n] for n in vocabulary.wanted(headers)]
        table = parquet.ParquetFile(  # with each distinct text held once
            pyarrow.py_buffer(content), page_checksum_verification=True, read_dictionary=wanted
        ).read(wanted)
        table.validate(full=True)
        cells = Sheet.of_frame(
            name, table.to_pandas(ignore_metadata=True, date_as_object=False)
        ).cells
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, OverflowError) as error:
        reason = " ".join(str(error).split())[:80]
        raise InputError(f"{name} is damaged ({reason}). Export or copy it again.") from None
    return Sheet(name, cells, tuple(headers))

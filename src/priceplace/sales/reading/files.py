"""Paths to sheets. A file's first bytes, not its name, say what it is."""

import gzip
import zlib
from collections.abc import Sequence
from pathlib import Path

import pyarrow
from pyarrow import parquet

from priceplace.errors import InputError, some
from priceplace.sales.reading.delimited import read_delimited
from priceplace.sales.reading.headers import plain
from priceplace.sales.reading.sheet import Hints, Sheet
from priceplace.sales.reading.workbook import read_workbook
from priceplace.sales.size_limits import FILE_BYTES, ROWS, require

_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".parquet", ".pq", ".xlsx", ".xlsm", ".xls", ".zip")
_SURELY_SMALL = 2**28


def list_files(paths: str | Sequence[str]) -> tuple[list[Path], list[str]]:
    """The files named or in the folders named, and a warning for any that a folder also holds."""
    files, warnings = [], []
    for path in (
        Path(text).expanduser() for text in ([paths] if isinstance(paths, str) else paths)
    ):
        if path.is_dir():
            inside = sorted(p for p in path.iterdir() if not p.name.startswith((".", "~$")))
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


def read_sheet(path: Path, known: frozenset[str], hints: Hints) -> Sheet:
    """Read the columns whose plain headers are `known`."""
    require(path.stat().st_size, FILE_BYTES, f"{path}: its size in bytes")
    with path.open("rb") as file:
        is_gzip = file.read(2) == b"\x1f\x8b"
    content = _gunzip(path) if is_gzip else path.read_bytes()
    if content.startswith(b"PAR1"):
        return _read_parquet(str(path), content, known)
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(str(path), content, known, hints)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected workbook. Save it as plain xlsx.")
    return read_delimited(str(path), content, known, hints)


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


def _read_parquet(name: str, content: bytes, known: frozenset[str]) -> Sheet:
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
        table = file.read([header for header in headers if plain(header) in known])
        table.validate(full=True)
        cells = Sheet.of_frame(name, table.to_pandas(ignore_metadata=True)).cells
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, OverflowError) as error:
        reason = " ".join(str(error).split())[:80]
        raise InputError(f"{name} is damaged ({reason}). Export or copy it again.") from None
    return Sheet(name, cells, tuple(headers))

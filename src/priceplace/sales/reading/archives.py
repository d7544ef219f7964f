"""Packed files, which are measured before they are unpacked."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path

from priceplace.errors import InputError, some
from priceplace.sales.reading.workbook import sheet_parts
from priceplace.sales.size_limits import FILE_BYTES, require

TABLES = (".csv", ".tsv", ".txt", ".parquet", ".pq", ".xlsx", ".xlsm", ".xls")
HIDDEN = (".", "~$", "_SUCCESS", "_metadata", "_common_metadata")
ZIP = b"PK\x03\x04"


def unpacked(path: Path) -> tuple[dict[str, bytes], list[str]]:
    """The file's tables by name, and a warning for what else it holds."""
    require(path.stat().st_size, FILE_BYTES, f"{path}: its size in bytes")
    content = path.read_bytes()
    if content.startswith(b"\x1f\x8b"):
        content = _gunzip(str(path), content)
    return (content.startswith(ZIP) and _unzip(str(path), content)) or ({str(path): content}, [])


def _unzip(name: str, content: bytes) -> tuple[dict[str, bytes], list[str]] | None:
    """None for a workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sheet_parts(archive):
                return None
            files = (part for part in archive.infolist() if not part.is_dir())
            parts = [part for part in files if not Path(part.filename).name.startswith(HIDDEN)]
            tables = [part for part in parts if Path(part.filename).suffix.lower() in TABLES]
            size = sum(part.file_size for part in tables)  # no more is ever unpacked than that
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


def _gunzip(name: str, content: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(content)) as file:
            require(file.seek(FILE_BYTES + 1), FILE_BYTES, f"{name}: its unpacked size in bytes")
        return gzip.decompress(content)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{name} is damaged ({error}). Export or copy it again.") from None

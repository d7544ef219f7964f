"""Outputs appear whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def publishing(out: Path, owner: str) -> Iterator[Path]:
    """Yield an empty folder, whose files move to `out` if the block succeeds."""
    out.mkdir(parents=True, exist_ok=True)
    draft = Path(tempfile.mkdtemp(prefix=f".{owner}-", dir=out))
    try:
        yield draft
        for file in draft.iterdir():
            os.replace(file, out / file.name)
    finally:
        shutil.rmtree(draft)

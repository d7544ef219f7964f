"""Outputs appear whole or not at all, and only our own files are ever replaced."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from priceplace.console import warn
from priceplace.errors import InputError, some
from priceplace.pipeline import commit

MANIFEST = ".priceplace.json"  # the files in the folder that each command wrote
_DRAFT, _LOCK = ".priceplace-draft", ".priceplace.lock"
_RETRY_SECONDS = 0.05


@contextmanager
def claimed(out: Path) -> Iterator[None]:
    """Have `out` to ourselves, after tidying what a killed run left there.

    A run that writes nothing leaves no new folder behind.
    """
    if out.exists() and not out.is_dir():
        raise InputError(f"out={out} is a file. Name a folder.")
    new_folders = [folder for folder in (out, *out.parents) if not folder.exists()]
    lock = _lock(out)
    try:
        _finish(out)
        shutil.rmtree(out / _DRAFT, ignore_errors=True)
        yield
    finally:
        is_unused = {path.name for path in out.glob("*")} <= {_LOCK}
        if is_unused:
            with suppress(OSError):  # Windows keeps an open file, and removes it on release
                (out / _LOCK).unlink()
        lock.release()
        with suppress(OSError):  # another run has put something there
            for folder in new_folders if is_unused else []:
                folder.rmdir()


def _lock(out: Path) -> FileLock:
    """Each try opens the file anew, since the run that held it may have removed it."""
    lock, has_waited = FileLock(out / _LOCK), False
    while True:
        with suppress(Timeout, FileNotFoundError):
            out.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=0)
            return lock
        if not has_waited:
            print(f"Waiting for another run to finish with {out}.", file=sys.stderr)
        has_waited = True
        time.sleep(_RETRY_SECONDS)


def _finish(out: Path) -> None:
    try:
        commit.finish(str(out))
    except OSError as error:
        if not (out / commit.READY / commit.STALE).exists():
            raise
        shutil.rmtree(out / commit.READY)
        raise InputError(
            f"{error.filename} cannot be replaced ({error.strerror}), so all the earlier outputs "
            "are kept. Close it if it is open, or choose another folder with out=."
        ) from None


@contextmanager
def publishing(out: Path, owner: str) -> Iterator[Path]:
    """Yield an empty folder, whose files replace the owner's in the claimed `out` on success."""
    draft = out / _DRAFT
    draft.mkdir()
    try:
        yield draft
        _seal(draft, out, owner)
        draft.rename(out / commit.READY)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    mover = subprocess.Popen(
        [sys.executable, "-I", "-S", commit.__file__, out], start_new_session=True
    )
    try:
        mover.wait()
    finally:
        mover.wait()  # also after Ctrl-C, so that the folder is whole before the lock goes
    _finish(out)  # raises what the mover ran into, if anything


def files_by_owner(out: Path) -> dict[str, list[str]]:
    with suppress(FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        owners = json.loads((out / MANIFEST).read_text("utf-8"))["files"]
        return {owner: list(map(_within_out, names)) for owner, names in owners.items()}
    return {}


def _within_out(name: str) -> str:
    """A manifest may have been tampered with. Ours name files at most one folder down."""
    *folders, file = Path(name).parts
    is_ours = len(folders) == 1 and folders[0].isidentifier()
    return f"{folders[0]}/{file}" if is_ours and file != ".." else Path(name).name


def _seal(draft: Path, out: Path, owner: str) -> None:
    """Write the new manifest and the list of files to remove, and flush the draft to disk."""
    owners, files = files_by_owner(out), [file for file in draft.rglob("*") if file.is_file()]
    names = sorted(file.relative_to(draft).as_posix() for file in files)
    ours = {name for own in owners.values() for name in own}
    foreign = [name for name in names if name not in ours and os.path.lexists(out / name)]
    folders = {name.partition("/")[0] for name in names if "/" in name}
    foreign += [own for own in folders if (out / own).is_symlink() or (out / own).is_file()]
    if foreign:
        raise InputError(
            f"{out} already holds {some(foreign)}, which priceplace did not write. "
            "Move that away, or choose another folder with out=."
        )
    stale = {*owners.get(owner, []), *ours.intersection(names)}
    others = {who: sorted(set(own) - stale) for who, own in owners.items() if who != owner}
    if "summary.json" in set(names) - set(owners.get(owner, [])) and "summary.json" in ours:
        warn(f"{out} also holds another command's tables; its summary and report are replaced.")
    (draft / MANIFEST).write_text(
        json.dumps({"format": 1, "files": others | {owner: names}}), "utf-8"
    )
    (draft / commit.STALE).write_text(json.dumps(sorted(stale)), "utf-8")
    for file in (*files, draft / MANIFEST, draft / commit.STALE):
        with file.open("r+b") as handle:
            os.fsync(handle.fileno())


def replace_file(path: Path, text: str) -> None:
    """Write one file whole or not at all."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        draft.write_text(text, "utf-8", "surrogateescape")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)

"""Move a finished set of files into its folder.

This runs as a process of its own, outside the command's process group and with only the standard
library, so that neither Ctrl-C nor a kill of the command can stop it half way. If the machine
stops instead, the next run on the folder calls it again, and it carries on.
"""

import errno
import json
import os
import shutil
import sys
from contextlib import suppress

READY = ".priceplace-ready"
STALE = ".stale"
_SET_ASIDE = ".priceplace-old"


def finish(out: str) -> None:
    """Raises OSError, with the old files back in their places, if one of them cannot go."""
    ready, old = os.path.join(out, READY), os.path.join(out, _SET_ASIDE)
    with suppress(FileNotFoundError):
        with open(os.path.join(ready, STALE), encoding="utf-8") as file:
            stale = json.load(file)
        _set_aside(stale, out, old)  # every old file goes before any new one comes
        os.remove(os.path.join(ready, STALE))
    with suppress(FileNotFoundError):
        _move_all(ready, out)
    shutil.rmtree(old, ignore_errors=True)


def _set_aside(names: list[str], out: str, old: str) -> None:
    """Unlike removing a file, moving it can be undone. It fails for the same causes."""
    os.makedirs(old, exist_ok=True)
    try:
        for name in names:
            path = os.path.join(out, name)
            if os.path.isdir(path):
                raise IsADirectoryError(errno.EISDIR, "It is a folder", path)
            if os.path.lexists(path) and not (
                "/" in name and os.path.islink(os.path.dirname(path))
            ):
                os.makedirs(os.path.dirname(os.path.join(old, name)), exist_ok=True)
                os.replace(path, os.path.join(old, name))
    except OSError:
        _move_all(old, out)
        raise
    for folder in {os.path.dirname(name) for name in names} - {""}:
        with suppress(OSError):  # it holds files of the user's too
            os.rmdir(os.path.join(out, folder))


def _move_all(source: str, target: str) -> None:
    for name in sorted(os.listdir(source)):
        here, there = os.path.join(source, name), os.path.join(target, name)
        if os.path.isdir(here) and os.path.isdir(there):
            _move_all(here, there)
        else:
            os.replace(here, there)
    os.rmdir(source)


if __name__ == "__main__":
    with suppress(OSError):  # the command tries once more, and reports it
        finish(sys.argv[1])

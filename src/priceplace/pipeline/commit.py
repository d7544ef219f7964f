"""Move a finished set of files into its folder.

This runs as a process of its own, outside the command's process group and with only the standard
library, so that neither Ctrl-C nor a kill of the command can stop it half way. If the machine
stops instead, the next run on the folder calls it again, and it carries on.
"""

import json
import os
import sys
from contextlib import suppress

READY = ".priceplace-ready"
STALE = ".stale"


def finish(out: str) -> None:
    ready = os.path.join(out, READY)
    with suppress(FileNotFoundError):
        with open(os.path.join(ready, STALE), encoding="utf-8") as file:
            stale = json.load(file)
        for name in stale:  # every old file goes before any new one comes
            with suppress(FileNotFoundError):
                os.remove(os.path.join(out, name))
        os.remove(os.path.join(ready, STALE))
    with suppress(FileNotFoundError):
        for name in sorted(os.listdir(ready)):
            os.replace(os.path.join(ready, name), os.path.join(out, name))
        os.rmdir(ready)


if __name__ == "__main__":
    finish(sys.argv[1])

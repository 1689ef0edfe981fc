"""One run at a time for each results folder.

Snakemake's own lock outlives a killed run, which then has to be unlocked by hand. This one ends
with the process.
"""

import fcntl
import functools
import sys
from pathlib import Path
from typing import IO

from eqvar._support.errors import DataError


@functools.cache  # which also keeps the file open
def lock(name: str) -> IO[str]:
    path = Path(".snakemake", f"eqvar-{name}.lock")
    path.parent.mkdir(exist_ok=True)
    file = path.open("w")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise DataError(
            f"Another run is writing to results/{name}. Wait, set another name, or add --dry-run."
        ) from None
    except OSError as error:  # Some network file systems have no locks.
        print(
            f"Warning: this file system has no locks ({error.strerror}), so nothing stops a second "
            f"run from writing to results/{name}. Start only one at a time.",
            file=sys.stderr,
        )
    return file

"""The machine's side of a run: memory, disk, threads, and files that appear whole or not at all."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .disk import largest_file, part_of, remove_abandoned
from .errors import InputError, require_count
from .limits import free_memory, usable_cores

PathLike = str | os.PathLike[str]
CURES = {
    errno.EFBIG: "raise the limit on a file's size (ulimit -f), or ask for less",
    errno.ENOSPC: "make room, or choose another disk",
    errno.EDQUOT: "make room, or choose another disk",
}


def require_memory(size: float, what: str, cure: str) -> None:
    """Refuse `size` bytes if they would take most of the memory that this job has left."""
    free, where = free_memory()
    if size > 0.8 * free:
        raise InputError(
            f"{what} needs {size / 1e9:,.2f} GB of memory, and {free / 1e9:,.2f} GB is free "
            f"{where}; {cure}"
        )


def require_writable(path: PathLike, size: float = 1) -> Path:
    """Check, before long work, that a file of `size` bytes can be written at `path`."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"{str(path)!r} is not a regular file; give a file's name")
    if not target.parent.is_dir():
        raise InputError(f"the folder {str(Path(path).parent)!r} does not exist; create it first")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"the folder of {str(path)!r} is not writable; choose another")
    remove_abandoned(target)  # first, as that makes room
    if size > (limit := largest_file()):
        raise InputError(
            f"{target.name!r} needs at least {_amount(size)}, and a file may have only "
            f"{_amount(limit)}; {CURES[errno.EFBIG]}"
        )
    free = shutil.disk_usage(target.parent).free
    if size > 0.95 * free:
        raise InputError(
            f"{target.name!r} needs at least {_amount(size)} of disk, and {_amount(free)} is "
            "free; ask for less, or choose another disk"
        )
    return target


def _amount(size: float) -> str:
    for unit, factor in {"GB": 1e9, "MB": 1e6, "kB": 1e3}.items():
        if size >= factor:
            return f"{size / factor:,.1f} {unit}"
    return f"{size:.0f} B"


@contextmanager
def written_whole(path: PathLike, size: float = 1) -> Iterator[Path]:
    """A temporary path that replaces `path` if the block succeeds, and is removed otherwise."""
    target = require_writable(path, size)
    try:
        with part_of(target) as temporary:
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            temporary.replace(target)
    except OSError as error:
        if error.errno not in CURES:
            raise
        cause = os.strerror(error.errno)
        raise InputError(f"cannot write {str(path)!r} ({cause}); {CURES[error.errno]}") from error


def thread_count(threads: int | None) -> int:
    """`threads`, or by default every core that this job may use."""
    return usable_cores() if threads is None else require_count("threads", threads, most=4096)


def progress_bar(total: float, shown: bool, label: str) -> Any:
    """A bar with the time left, on standard error, that appears only if the work is long."""
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
    return tqdm(
        total=total,
        disable=not shown,
        desc=label,
        bar_format=layout,
        delay=2,
        mininterval=0.5,
        smoothing=0.02,
    )

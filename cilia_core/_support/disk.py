"""What a write has to reckon with: a limit on a file's size, and what killed runs left behind."""

import math
import platform
import re
import sys
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_HOST = f"{zlib.crc32(platform.node().encode(errors='replace')):08x}"
_DAY = 86_400  # s


def largest_file() -> float:
    """The bytes that `ulimit -f` allows a file."""
    if sys.platform == "win32":
        return math.inf
    import resource

    limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    return math.inf if limit == resource.RLIM_INFINITY else limit


@contextmanager
def part_of(target: Path) -> Iterator[Path]:
    """A hidden file beside `target` for the time of the block. A lock shows that it is in use."""
    part = target.with_name(f".{target.name[:48]}.cilia-{_HOST}-{uuid.uuid4().hex[:8]}.part")
    with ExitStack() as held:
        with suppress(OSError):  # where there are no locks, nobody can take this one either
            held.enter_context(_locked(part))
        try:
            part.touch()
            yield part
        finally:
            part.unlink(missing_ok=True)


def remove_abandoned(target: Path) -> None:
    """Delete the parts in the folder of `target` whose writers are dead.

    A lock ends with its process. But it may not show on another machine, and earlier releases
    took none, so such a part must also have lain untouched for a day.
    """
    ours = rf"\..*\.cilia-(\w{{8}})-\w{{8}}\.part|\.{re.escape(target.name[:64])}\.\w{{8}}\.part"
    for part in target.parent.glob(".*.part"):
        with suppress(OSError):  # in use, gone already, or another user's
            found = re.fullmatch(ours, part.name)
            if found and (found[1] == _HOST or time.time() - part.stat().st_mtime > _DAY):
                with _locked(part):
                    part.unlink()


@contextmanager
def _locked(part: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    lock = part.with_suffix(".lock")
    with ExitStack() as held:
        held.callback(_remove, lock)
        try:
            held.enter_context(FileLock(lock, timeout=0))
        except Timeout:
            held.pop_all()  # the lock's file is its holder's
            raise
        yield


def _remove(lock: Path) -> None:
    with suppress(OSError):
        lock.unlink()

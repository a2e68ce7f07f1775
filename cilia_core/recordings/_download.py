"""Public data sets, fetched into the user's cache."""

import json
import os
import re
import shutil
import sys
import zipfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from .._support.errors import CiliaError, InputError, missing_extra, require_choice
from .._support.resources import PathLike, require_writable, written_whole
from .._support.waiting import silenced
from ._http import REQUEST, get, patiently

#: The address of each data set's list of files.
RECORDS = {"sharma2024": "https://zenodo.org/api/records/13881397"}
MASTER = re.compile(r"\w[\w.-]*_master\.mat")
PATTERN, INCOMING = "*_master.mat", "incoming"
RECEIPT, FORMAT_VERSION = "download.json", 1


class _File(NamedTuple):
    name: str
    size: int
    checksum: str
    address: str


def cache_folder(name: str) -> Path:
    """Inside `$CILIA_CACHE`, or else the user's cache."""
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cilia"
    return Path(os.environ.get("CILIA_CACHE") or usual) / name


def master_files(folder: PathLike | None = None) -> list[Path]:
    """Sharma's master files. Those of a download that broke off do not count."""
    place = cache_folder("sharma2024") if folder is None else Path(folder)
    unfinished = (place / INCOMING).exists() and not (place / RECEIPT).exists()
    return [] if unfinished else sorted(place.glob(PATTERN))


def download(name: str, *, source: str | None = None) -> list[Path]:
    """Fetch a data set, checking each file against the record's checksum, and return its files.

    `source` is the address of a mirror that answers like Zenodo's record. What is already in the
    cache is not fetched again. A busy server is asked again, as late as it wishes.
    """
    require_choice("data set", name, RECORDS)
    folder = cache_folder(name)
    if (folder / RECEIPT).exists() and (folder / RECEIPT).read_bytes() == _receipt(folder).encode():
        return master_files(folder)
    if not find_spec("pooch"):
        raise missing_extra("downloading", "download")
    address, incoming = source or RECORDS[name], folder / INCOMING
    try:
        listed = _listed(address)
        files = [
            x for x in listed if not (MASTER.fullmatch(x.name) and _is_whole(x, folder / x.name))
        ]
        incoming.mkdir(parents=True, exist_ok=True)
        (folder / RECEIPT).unlink(missing_ok=True)
        require_writable(folder / RECEIPT, 2 * sum(file.size for file in files))
        for file in files:
            _unpack(_fetch(file, incoming / f"{listed.index(file)}.part"), file.name, folder)
        if not any(folder.glob(PATTERN)):
            raise ValueError(f"it has no {PATTERN} files")
    except InputError:
        raise
    except (OSError, ValueError, zipfile.BadZipFile) as error:  # those of requests are OSErrors
        raise CiliaError(
            f"cannot download {name} from {address}: {_cause(error)}; try again, which keeps the "
            f"whole files, or put its {PATTERN} files into {str(folder)!r} yourself, and remove "
            f"{INCOMING!r} there"
        ) from error
    with written_whole(folder / RECEIPT) as temporary:
        temporary.write_text(_receipt(folder))
    shutil.rmtree(incoming)
    return master_files(folder)


def _receipt(folder: Path) -> str:
    sizes = {file.name: file.stat().st_size for file in sorted(folder.glob(PATTERN))}
    return json.dumps({"format_version": FORMAT_VERSION, "sizes": sizes})


def _listed(address: str) -> list[_File]:
    """The record's master files, or if there are none, the archives that may hold them."""
    answer = patiently(partial(get, address))
    try:
        files = [
            _File(str(x["key"]), int(x["size"]), str(x["checksum"]), str(x["links"]["self"]))
            for x in answer.json()["files"]
        ]
    except (ValueError, KeyError, TypeError):
        raise ValueError("the answer is not a list of files") from None
    masters = [file for file in files if MASTER.fullmatch(file.name)]
    return masters or [file for file in files if file.name.endswith(".zip")]


def _is_whole(file: _File, path: Path) -> bool:
    import pooch

    algorithm, _, expected = file.checksum.rpartition(":")
    return path.is_file() and pooch.file_hash(str(path), algorithm or "sha256") == expected.lower()


def _fetch(file: _File, target: Path) -> Path:
    """pooch keeps a `target` that is whole, and never leaves one that is not."""
    import pooch

    print(f"fetching {file.name!r}, {file.size / 1e6:.1f} MB", file=sys.stderr)
    fetcher = pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), **REQUEST)
    retrieve = partial(pooch.retrieve, file.address, file.checksum, target.name, target.parent)
    with silenced(pooch.get_logger()):
        patiently(partial(retrieve, downloader=fetcher), reconnect=True)
    return target


def _cause(error: Exception) -> str:
    import requests

    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return "no connection"
    return "a file fails its checksum" if " hash of " in str(error) else str(error)[:200]


def _unpack(file: Path, name: str, folder: Path) -> None:
    """Only plain names are written, so nothing lands outside `folder`."""
    if MASTER.fullmatch(name):
        file.replace(folder / name)
        return
    with zipfile.ZipFile(file) as archive:
        for member in archive.infolist():
            if MASTER.fullmatch(leaf := member.filename.rpartition("/")[2]):
                with (
                    written_whole(folder / leaf, member.file_size) as temporary,
                    archive.open(member) as source,
                    temporary.open("wb") as target,
                ):
                    shutil.copyfileobj(source, target)

"""Copies the book's sources, and renders them with Jupyter Book."""

import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from .._support.errors import CiliaError, InputError, missing_extra
from ._paths import shipped_sources

SOURCES = ("_config.yml", "_toc.yml", "book", "notebooks", "data")


def require_builder() -> None:
    if find_spec("jupyter_book") is None:
        raise missing_extra("building the book", "book")


def copy_sources(folder: Path) -> None:
    """Put the sources into an empty or new folder. An earlier copy keeps the user's edits."""
    if all((folder / name).exists() for name in SOURCES):
        return
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{str(folder)!r} holds other files; name an empty or new folder")
    if not folder.resolve().parent.is_dir():
        raise InputError(f"the folder {str(folder.parent)!r} does not exist; create it first")
    origin = shipped_sources()
    # File by file, so that a read-only install does not make a read-only copy.
    for name in reversed(SOURCES):
        for path in (origin / name, *(origin / name).rglob("*")):
            target = folder / path.relative_to(origin)
            if path.is_file() and not path.name.startswith("."):
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, target)


def build(folder: Path) -> Path:
    """Execute and render every page, with warnings as errors, and return the first page."""
    launch = "from jupyter_book.cli.main import main; main()"
    options = ["--all", "--warningiserror", "--keep-going"]
    command = [sys.executable, "-c", launch, "build", *options, str(folder.resolve())]
    if subprocess.run(command, stdout=sys.stderr, check=False).returncode:
        raise CiliaError("the book did not build; the lines above say why")
    return folder / "_build" / "html" / "index.html"

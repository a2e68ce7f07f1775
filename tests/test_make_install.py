"""`make install` picks a Python that will do. A stand-in for each one spares the downloads."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PYTHON = """#!/bin/sh
case "$*" in
  *version_info*) echo {version} ;;
  *ensurepip*) echo "$0" ;;
  *"-m venv --clear"*) rm -rf .venv && mkdir -p .venv/bin && cp "$0" .venv/bin/python ;;
  *" install "*) echo {version} >>installs ;;
esac
"""


@pytest.fixture
def machine(tmp_path):
    """Put Pythons on an otherwise bare PATH, and return a function that runs `make install`."""
    for name in ("Makefile", "scripts/install.sh", "requirements.txt", "pyproject.toml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "bin").mkdir()
    for tool in ("cp", "find", "make", "mkdir", "rm", "sed", "sh", "touch", "uname"):
        (tmp_path / "bin" / tool).symlink_to(shutil.which(tool))

    def make(pythons, *arguments):
        for name, version in pythons.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(PYTHON.format(version=version) if version else "exit 127")
            (tmp_path / name).chmod(0o755)
        options = {"cwd": tmp_path, "env": {"PATH": str(tmp_path / "bin")}, "text": True}
        return subprocess.run(["make", "install", *arguments], capture_output=True, **options)

    return make


def installed_with(folder):
    return set((folder / "installs").read_text().split())


@pytest.mark.parametrize("arguments", [(), ("PYTHON=python3",), ("PYTHON=missing",)])
def test_an_old_python_is_refused_before_anything_is_written(machine, tmp_path, arguments):
    done = machine({"bin/python3": "3.10"}, *arguments)
    assert done.returncode != 0 and "needs Python 3.11, 3.12" in done.stderr
    assert not (tmp_path / ".venv").exists()


def test_a_supported_one_is_found_past_an_old_one_and_an_empty_stub(machine, tmp_path):
    pythons = {"bin/python3": "3.10", "bin/python3.13": None, "bin/python3.12": "3.12"}
    assert machine(pythons).returncode == 0 and installed_with(tmp_path) == {"3.12"}
    (tmp_path / "installs").unlink()
    assert machine({}).returncode == 0 and not (tmp_path / "installs").exists()
    assert machine({"bin/other": "3.11"}, "PYTHON=other").returncode == 0
    assert installed_with(tmp_path) == {"3.11"}


def test_what_a_failed_try_left_is_replaced(machine, tmp_path):
    assert machine({".venv/bin/python": "3.10", "bin/python3": "3.13"}).returncode == 0
    assert installed_with(tmp_path) == {"3.13"}

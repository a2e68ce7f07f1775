#!/bin/sh
# Creates .venv with the pinned packages, or brings it up to date: install.sh [PYTHON]
set -eu
wanted=${1:-}
supported="3.11 3.12 3.13 3.14"
if [ "$(uname -sm)" = "Darwin x86_64" ]; then
  supported="3.11 3.12 3.13" # numba has no wheel for later ones on an Intel Mac
fi

# Running it is the only test: a name on the PATH can be a version manager's empty stub.
version() { "$1" -c 'import sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null; }
is_supported() { case " $supported " in *" $(version "$1") "*) ;; *) return 1 ;; esac; }
refuse() {
  echo "error: $1. The book needs Python $(echo "$supported" | sed 's/ /, /g; s/\(.*\),/\1 or/')," \
    "with its venv module. Install one, or name it: make install PYTHON=/path/to/python" >&2
  exit 2
}

if [ -n "$wanted" ] && ! is_supported "$wanted"; then
  found=$(version "$wanted") || refuse "'$wanted' does not run"
  refuse "'$wanted' is Python $found"
fi

venv=.venv/bin/python
if ! is_supported $venv || { [ -n "$wanted" ] && [ "$(version "$wanted")" != "$(version $venv)" ]; } ||
  { [ ! -e .venv/.installed ] && ! $venv -m pip --version >/dev/null 2>&1; }; then
  python=
  if [ -n "$wanted" ]; then set -- "$wanted"; else set -- python3 python3.14 python3.13 python3.12 python3.11 python; fi
  for candidate; do
    # Debian's Python can create an environment only with the package python3-venv. The base
    # executable is taken, since an active .venv may be the one that is about to be cleared.
    if is_supported "$candidate" && python=$("$candidate" -c \
      'import ensurepip, os, sys, venv; print(os.path.realpath(sys.executable))' 2>/dev/null); then
      break
    fi
  done
  [ -n "$python" ] || refuse "found no Python that will do"
  echo "creating .venv with Python $(version "$python")"
  "$python" -m venv --clear .venv
fi

if [ ! -e .venv/.installed ] || [ -n "$(find requirements.txt pyproject.toml -newer .venv/.installed)" ]; then
  echo "installing into .venv"
  # uv is ten times faster than pip, but does not read pip's settings, so pip is the fallback.
  { $venv -m pip install --quiet uv &&
    $venv -m uv pip install --quiet --python $venv --compile-bytecode -r requirements.txt -e .; } ||
    $venv -m pip install --quiet -r requirements.txt -e .
  touch .venv/.installed
fi

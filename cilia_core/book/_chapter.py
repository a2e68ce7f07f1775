"""One notebook's view of its parameters and of the store."""

import ast
import sys
import time
from collections.abc import Callable, Iterable
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from .._support.errors import InputError, require_choice
from .._support.resources import written_whole
from ..model.parameters import Parameters
from ..plotting import use_style
from ..sweeps import digest, prepare, sweep
from ._paths import book_root, sources

Value = TypeVar("Value")
TABLE_FORMAT_VERSION = 1
INJECTED = "# Parameters\n"  # how the cell that papermill adds begins


class Chapter:
    """Create it in the cell after `parameters`, as `Chapter("fig04_phase_diagram", globals())`.

    It checks what papermill injected, applies the plot style, and reads `profile` and `store`.
    With `store = ""`, results come from the book's `data/`, and new ones go to `_store/`. Any
    other value names the only folder that is read and written.
    """

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        _check_injected(namespace)
        require_choice("profile", namespace["profile"], ("paper", "quick"))
        use_style()
        self.name, self.quick = name, namespace["profile"] == "quick"
        self._scheduler = namespace.get("scheduler") or None
        #: The folder that new results go to.
        self.store = Path(namespace["store"] or (book_root() or Path.cwd()) / "_store")
        #: The other folders that results are read from.
        self.also_read = [] if namespace["store"] else [sources() / "data"]

    def by_profile(self, *, paper: Value, quick: Value) -> Value:
        """The value for this run's profile."""
        return quick if self.quick else paper

    def sweep(self, points: Iterable[Parameters], duration: float, **options: Any) -> pd.DataFrame:
        """`cilia_core.sweep` on this chapter's store."""
        return sweep(
            points,
            duration,
            store=self.store,
            also_read=self.also_read,
            label=self.name,
            scheduler=self._scheduler,
            progress=True,
            **options,
        )

    def table(self, name: str, compute: Callable[..., Any], /, **settings: Any) -> pd.DataFrame:
        """`compute(**settings)` as a table, computed only if the store lacks it.

        For results that are not rows of a sweep. Only `settings` are in the key, so they must
        hold all that the result depends on. A column `X_error` is the standard error of `X`.
        A column `compared_by` tells `make reproduce` how a new table must agree with this one:
        within its "errors", which is the default, within its "intervals", or in "shape" alone.
        """
        file = f"{self.name}.{name}.{digest(settings)}.csv"
        path = next((f / file for f in (*self.also_read, self.store) if (f / file).is_file()), None)
        if path is None:
            print(f"computing {name}", file=sys.stderr)
            path = prepare(self.store) / file
            began = time.process_time()
            table = pd.DataFrame(compute(**settings))
            table = table.assign(
                compared_by=table.get("compared_by", "errors"),
                format_version=TABLE_FORMAT_VERSION,
                cpu_seconds=round(time.process_time() - began),
            )
            with written_whole(path) as temporary:
                table.to_csv(temporary, index=False, float_format="%.7g")
        table = pd.read_csv(path)
        if "format_version" not in table or (table.format_version != TABLE_FORMAT_VERSION).any():
            raise InputError(f"{str(path)!r} is damaged or of a newer format; delete it")
        return table.drop(columns=["compared_by", "format_version", "cpu_seconds"], errors="ignore")


def _assignments(cell: str) -> dict[str, ast.expr]:
    statements = (node for node in ast.parse(cell).body if isinstance(node, ast.Assign))
    return {ast.unparse(node.targets[0]): node.value for node in statements}


def _kind(value: Any) -> str:
    if isinstance(value, Real):
        return "a number"
    if isinstance(value, str):
        return "text"
    return f"a {'list' if isinstance(value, list) else 'mapping'} (pass it with -y)"


def _check_injected(namespace: dict[str, Any]) -> None:
    """papermill only warns of a misspelt name, and passes a list given with -p as text."""
    cells = namespace.get("In", [])
    position = next((i for i, cell in enumerate(cells) if cell.startswith(INJECTED)), None)
    if position is None:
        return
    declared = _assignments(cells[position - 1])
    for name in _assignments(cells[position]):
        require_choice("notebook parameter", name, declared)
        expected = _kind(ast.literal_eval(declared[name]))
        if _kind(namespace[name]) != expected:
            raise InputError(f"the parameter {name} must be {expected}; got {namespace[name]!r}")

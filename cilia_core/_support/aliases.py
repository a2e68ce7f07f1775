"""A module that has moved keeps its old import path."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "cilia_core.corner": "cilia_core.plotting.corner",
    "cilia_core.delimited": "cilia_core._support.delimited",
    "cilia_core.errors": "cilia_core._support.errors",
    "cilia_core.jit": "cilia_core._support.jit",
    "cilia_core.motor_law": "cilia_core.model.paper_law",
    "cilia_core.parameters": "cilia_core.model.parameters",
    "cilia_core.resources": "cilia_core._support.resources",
    "cilia_core.stability": "cilia_core.model.stability",
}


class Aliases:
    """A finder and loader for `sys.meta_path`. Nothing is imported until it is asked for."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])

"""What code says, in a form that is free of its layout and the same on every Python."""

import __future__

import ast
import dis
import linecache
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from types import CodeType, FunctionType

Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
REMARKS = {"annotation", "returns", "type_comment", "type_ignores", "kind", "ctx"}


def outline(node: object) -> object:
    """A syntax tree as nested lists, without docstrings and annotations.

    `ast.dump` and `ast.unparse` would not do: their text changes with the version of Python.
    """
    if isinstance(node, ast.JoinedStr):  # the versions cut an f-string's text into other pieces
        parts: list[object] = []
        for fixed, run in groupby(node.values, lambda part: isinstance(part, ast.Constant)):
            pieces = list(run)
            parts += ["".join(map(ast.literal_eval, pieces))] if fixed else map(outline, pieces)
        return [part for part in parts if part]
    if isinstance(node, ast.Constant):
        return [node.value] if isinstance(node.value, str) else ascii(node.value)
    if isinstance(node, ast.AST):
        fields = {k: outline(v) for k, v in ast.iter_fields(node) if k not in REMARKS}
        return [type(node).__name__, *([k, v] for k, v in sorted(fields.items()) if v)]
    if isinstance(node, list):
        idle = [isinstance(x, ast.Expr) and isinstance(x.value, ast.Constant) for x in node]
        return [outline(item) for item, skip in zip(node, idle, strict=True) if not skip]
    return node


def nested(code: CodeType) -> Iterator[CodeType]:
    """This code, and that of all that it defines but annotations."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType) and constant.co_name != "__annotate__":
            yield from nested(constant)


def instructions(code: CodeType) -> list[dis.Instruction]:
    return [step for part in nested(code) for step in dis.get_instructions(part)]


def definition(function: FunctionType) -> Definition | None:
    """A function's syntax tree. None if its source is lost, or was edited since it was loaded."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    nodes, compiled = _parsed(source, code.co_flags & __future__.annotations.compiler_flag)
    if code not in compiled:
        return None
    found = [node for node in nodes if _heading(node) == (code.co_name, code.co_firstlineno)]
    if len(found) > 1:  # lambdas on one line: the innermost whose body holds the instructions
        spans = [x for x in code.co_positions() if None not in x and x[2:] != (0, 0)]
        found = [node for node in found if spans and all(_holds(node, x) for x in spans)]
    return found[-1] if found else None


def _heading(node: Definition) -> tuple[str, int]:
    if isinstance(node, ast.Lambda):
        return "<lambda>", node.lineno
    return node.name, min(x.lineno for x in (node, *node.decorator_list))


def _holds(node: Definition, span: tuple[int | None, ...]) -> bool:
    body = node.body if isinstance(node, ast.Lambda) else node
    start, end = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
    return start <= span[::2] and span[1::2] <= end


@cache
def _parsed(source: str, flags: int) -> tuple[list[Definition], set[CodeType]]:
    """The definitions in a file or a cell, outermost first, and what they compile to."""
    flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    try:
        tree = ast.parse(source)
        # Python compiles a file at once, and IPython a statement at a time.
        units = [tree, *(ast.Module([statement], []) for statement in tree.body)]
        codes = [compile(unit, "", "exec", flags, dont_inherit=True) for unit in units]
    except SyntaxError:
        return [], set()
    nodes = [node for node in ast.walk(tree) if isinstance(node, Definition)]
    return nodes, {part for code in codes for part in nested(code)}

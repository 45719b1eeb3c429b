"""Joins a module of the agent and all that it imports into one, for a board to load.

A node imports its core at every wake. As one module, with constants written in and the imports
for type checking gone, that is one file to find instead of thirty, in two thirds of the heap.
"""

import ast
import importlib
import threading
from collections.abc import Container
from pathlib import Path

import node_agent

PACKAGE = "node_agent"
# What stands for each of a module's names in the joined text, or for a module that it imports.
Scope = dict[str, "ast.expr | Scope"]
_PARSING = threading.Lock()


def parse(source: str) -> ast.Module:
    """Boards may be flashed side by side, and Python 3.11 cannot parse in two threads at once."""
    with _PARSING:
        return ast.parse(source)


def source_of(module: str) -> str:
    """Read, not imported: the board's modules need MicroPython."""
    return _path_of(module).with_suffix(".py").read_text(encoding="utf-8")


def imports_of(statement: ast.ImportFrom) -> list[tuple[str, str | None]]:
    """For each name: the module that it comes from, and None if it is that module itself."""
    parent = statement.module or ""
    is_package = _path_of(parent).is_dir()
    names = [alias.name for alias in statement.names]
    return [(f"{parent}.{name}", None) if is_package else (parent, name) for name in names]


def is_for_type_checking(statement: ast.stmt) -> bool:
    return ast.unparse(statement).startswith(("TYPE_CHECKING", "if TYPE_CHECKING"))


def link(entry: str, apart: Container[str]) -> str:
    """The entry's own names stay as they are. Modules that are kept `apart` are still imported."""
    scopes: dict[str, Scope] = {}
    joined: list[ast.stmt] = []

    def add(module: str) -> Scope:
        if module in scopes:
            return scopes[module]
        scope: Scope = {}
        values = vars(importlib.import_module(module))
        # The prefix keeps names from colliding, and shows in a traceback where they are from.
        prefix = "" if module == entry else module.rpartition(".")[2] + "_"
        body = []
        for statement in parse(source_of(module)).body:
            if is_for_type_checking(statement):
                continue
            if isinstance(statement, ast.ImportFrom) and _is_joined(statement, apart):
                for alias, (source, name) in zip(
                    statement.names, imports_of(statement), strict=True
                ):
                    scope[alias.name] = add(source) if name is None else add(source)[name]
                continue
            names = _defined_by(statement)
            if names and all(type(values[name]) in (int, str, bytes) for name in names):
                scope |= {name: ast.Constant(values[name]) for name in names}
                continue
            scope |= {name: ast.Name(prefix + name) for name in names}
            if isinstance(statement, ast.FunctionDef | ast.ClassDef):
                statement.name = prefix + statement.name
            body.append(statement)
        joined.extend(_Rename(module, scope).visit(statement) for statement in body)
        scopes[module] = scope
        return scope

    kept = _needed(joined, set(add(entry)))
    _share_argument_names(kept)
    return "\n".join(dict.fromkeys(map(ast.unparse, kept))) + "\n"


def _needed(statements: list[ast.stmt], names: set[str]) -> list[ast.stmt]:
    """Leaves out what only the gateway or the other core uses."""
    while True:
        kept = [s for s in statements if not _defined_by(s) or names & set(_defined_by(s))]
        used = {part.id for s in kept for part in ast.walk(s) if isinstance(part, ast.Name)}
        if used <= names:
            return kept
        names = names | used


def _share_argument_names(statements: list[ast.stmt]) -> None:
    """MicroPython keeps every argument's name in the heap, in case it is given by keyword."""
    parts = [part for statement in statements for part in ast.walk(statement)]
    keywords = {part.arg for part in parts if isinstance(part, ast.keyword)} | {"self"}
    members = [
        s for one in statements for s in (one.body if isinstance(one, ast.ClassDef) else [one])
    ]
    for function in [member for member in members if isinstance(member, ast.FunctionDef)]:
        names = [one.arg for one in function.args.args if one.arg not in keywords]
        short = {name: f"_{index}" for index, name in enumerate(names)}
        for part in ast.walk(function):
            if isinstance(part, ast.arg):
                part.arg = short.get(part.arg, part.arg)
            elif isinstance(part, ast.Name):
                part.id = short.get(part.id, part.id)


def _path_of(module: str) -> Path:
    return Path(node_agent.__file__).parent.joinpath(*module.split(".")[1:])


def _is_joined(statement: ast.ImportFrom, apart: Container[str]) -> bool:
    return (statement.module or "").startswith(PACKAGE) and statement.module not in apart


def _defined_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    if isinstance(statement, ast.Assign):
        return [part.id for part in ast.walk(statement.targets[0]) if isinstance(part, ast.Name)]
    return []


class _Rename(ast.NodeTransformer):
    def __init__(self, module: str, scope: Scope) -> None:
        self._module = module
        self._scope = scope

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        own = {part.arg for part in ast.walk(node) if isinstance(part, ast.arg)} | {
            part.id
            for part in ast.walk(node)
            if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)
        }
        if hidden := own & self._scope.keys():
            raise ValueError(f"{self._module}.{node.name} hides {hidden}: rename its variable")
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        meaning = self._scope.get(node.id, node)
        if isinstance(meaning, dict):
            raise ValueError(f"{self._module} uses the module {node.id} as a value")
        return meaning

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        owner = self._scope.get(node.value.id) if isinstance(node.value, ast.Name) else None
        meaning = owner[node.attr] if isinstance(owner, dict) else self.generic_visit(node)
        assert isinstance(meaning, ast.AST)
        return meaning

"""Digests of what a configuration only names: the data, and the user's own code."""

import ast
import hashlib
import os
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.own_code import TARGET, look_in_current_folder
from gaitphase.models.folder import SHIPPED, SHIPPED_FOLDER, WEIGHTS
from gaitphase.runs.config import Config
from gaitphase.runs.folders import SETTINGS
from gaitphase.runs.workspace import data_paths


def digests(config: Config) -> dict[str, Any]:
    """One for the data, and one for each stage's code. A stage also runs the code in what earlier ones made.

    The shipped models count as every stage's code.
    """
    paths = [Path(str(node[key])).expanduser() for node, key in data_paths(config)]
    data = {f"{i}/{name}": file for i, path in enumerate(paths) for name, file in _files(path)}
    look_in_current_folder()
    code, modules = {}, {f"{name}/{WEIGHTS}": SHIPPED_FOLDER / name / WEIGHTS for name in SHIPPED}
    for stage, keys in SETTINGS.items():
        for section, _, inner in (key.partition(".") for key in keys):
            node = config.get(section) or {}
            for target in _targets(node.get(inner) if inner else node):
                _collect(target.replace(":", "."), modules)
        code[stage] = _digest(modules)
    return {"data": _digest(data), "code": code}


def _digest(files: dict[str, Path]) -> str:
    digest = hashlib.sha256()
    for name, path in sorted(files.items()):
        try:
            with path.open("rb") as file:
                digest.update(os.fsencode(name) + hashlib.file_digest(file, "sha256").digest())
        except OSError as error:
            raise GaitPhaseError(f"{path}: cannot be read: {error.strerror}") from error
    return f"sha256-{digest.hexdigest()[:16]}"


def _files(path: Path) -> Iterator[tuple[str, Path]]:
    """Without hidden files. A path that is missing has none, and is the prepare stage's to explain."""
    if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        yield "", path
    seen = set()
    for folder, below, names in os.walk(path, followlinks=True):
        seen.add(Path(folder).resolve())
        below[:] = sorted(n for n in below if _counts(n) and Path(folder, n).resolve() not in seen)
        files = [Path(folder, name) for name in names if _counts(name)]
        yield from ((file.relative_to(path).as_posix(), file) for file in files if file.is_file())


def _counts(name: str) -> bool:
    return not name.startswith(".") and name != "__pycache__"


def _targets(node: Any) -> Iterator[str]:
    if isinstance(node, dict) and isinstance(node.get(TARGET), str):
        yield node[TARGET]
    for inner in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _targets(inner)


def _collect(name: str, modules: dict[str, Path]) -> None:
    """Add the user's modules along a dotted name, and those that they import."""
    for module, file in _own_modules(name):
        if module not in modules:
            modules[module] = file
            for imported in _imports(file, module if file.stem == "__init__" else module.rpartition(".")[0]):
                _collect(imported, modules)


def _own_modules(name: str) -> Iterator[tuple[str, Path]]:
    """Found without running any."""
    top, *rest = name.split(".")
    try:
        spec = find_spec(top) if top != "gaitphase" else None
    except (ImportError, ValueError):
        return
    if spec and spec.has_location and spec.origin and _is_own(Path(spec.origin)):
        yield top, Path(spec.origin)
    folders = [*filter(_is_own, map(Path, spec.submodule_search_locations or ()))] if spec else []
    for depth, part in enumerate(rest, 1):
        folders = [folder / part for folder in folders]
        files = [file for own in folders for file in (own / "__init__.py", own.with_suffix(".py")) if file.is_file()]
        if files:
            yield ".".join([top, *rest[:depth]]), files[0]


def _is_own(path: Path) -> bool:
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not installed and not path.is_relative_to(sysconfig.get_path("stdlib"))


def _imports(file: Path, package: str) -> Iterator[str]:
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError, OSError):  # such as a compiled module
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names)

"""The templates and scripts that a model folder's text files come from."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from gaitphase.detectors.classifiers.network import LEAK, SELU_ALPHA, SELU_SCALE
from gaitphase.export.layout import gaussian_terms

HERE = Path(__file__).parent


def render(template: str, **values: Any) -> str:
    return environment().get_template(f"{template}.j2").render(values)


def copy_script(name: str, folder: Path) -> None:
    (folder / name).write_bytes((HERE / "standalone" / name).read_bytes())


def _number(value: float, double: bool = False) -> str:
    """A C literal that reads back exactly. Subnormal numbers, which some processors are slow on, become zero."""
    if np.isnan(value):
        return "NAN"
    value = float(value) if abs(value) > 1e-37 else 0.0
    return repr(value) if double else f"{np.float32(value)!s}f"


def _initialiser(values: Any, double: bool = False) -> str:
    if np.ndim(values) > 1:
        return "{\n" + "".join(f"    {_initialiser(row, double)},\n" for row in values) + "}"
    numbers = [_number(value, double) for value in values]
    return "{" + ",\n     ".join(", ".join(numbers[at : at + 7]) for at in range(0, len(numbers), 7)) + "}"


def _string(text: str) -> str:
    """A C literal in which nothing can end the string, open a comment or form a trigraph."""
    return '"' + re.sub(rb"[^\w ]", lambda match: b"\\%03o" % match[0][0], str(text).encode()).decode() + '"'


def _markdown(text: Any) -> str:
    return re.sub(r"[\\`*\[\]<>|&]", r"\\\g<0>", " ".join(str(text).split()))


def _code(text: Any) -> str:
    """A Markdown code span that nothing in the text can end."""
    return "`" + " ".join(str(text).replace("`", "'").split()) + "`"


@cache
def environment(folder: Path = HERE / "templates") -> jinja2.Environment:
    made = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    made.filters |= {"number": _number, "initialiser": _initialiser, "string": _string}
    made.filters |= {"markdown": _markdown, "code": _code}
    made.globals |= {"gaussian_terms": gaussian_terms, "SELU_SCALE": SELU_SCALE, "SELU_ALPHA": SELU_ALPHA, "LEAK": LEAK}
    return made

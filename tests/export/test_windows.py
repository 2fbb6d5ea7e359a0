"""The C check on Windows, as far as another system can tell."""

import os
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from c_tools import needs, papers_lmis
from gaitphase.core.errors import GaitPhaseError
from gaitphase.export.c import compiler
from gaitphase.export.c.form import build
from gaitphase.export.c.source import Module, write_sources
from gaitphase.export.checks import verify_detector
from gaitphase.export.replay import Replay
from small_models import walk

TEXT_STREAMS = """
#include <stdio.h>
#include <string.h>
#undef stdin
#undef stdout
#define stdin text_streams_spoil_floats
#define stdout text_streams_spoil_floats
#define fopen(name, mode) (strchr(mode, 'b') ? fopen(name, mode) : NULL)
"""


def assert_the_check_passes(folder, flags=(), launcher=()):
    module, replay = Module(papers_lmis(), 100), Replay.of(walk())
    raw = replay.raw(module.channels()).astype(np.float32).tobytes()
    assert b"\x1a" in raw  # which ends a text stream on Windows
    write_sources([module], replay.calibration, folder)
    program = replace(build([module], folder, folder, flags), launcher=launcher)
    assert verify_detector("c", module.method, replay, lambda *given: program.run(module, *given))["agreement"] == 1


@needs("gcc")
def test_no_float_goes_through_a_text_stream(tmp_path):
    (tmp_path / "text.h").write_text(TEXT_STREAMS)
    assert_the_check_passes(tmp_path, ["-include", tmp_path / "text.h"])


@needs("x86_64-w64-mingw32-gcc", "wine", "wineserver")
def test_the_check_passes_as_a_windows_program(tmp_path, monkeypatch):
    settings = {"WINEPREFIX": tmp_path / "wine", "WINEDEBUG": "-all", "WINEDLLOVERRIDES": "mscoree,mshtml="}
    for name, value in {"CC": "x86_64-w64-mingw32-gcc", **settings}.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.setattr(compiler, "WINDOWS", True)
    try:
        assert_the_check_passes(tmp_path / "José's model", ["-O1"], ["wine"])
    finally:
        subprocess.run(["wineserver", "--wait"], check=False, timeout=60)
        shutil.rmtree(tmp_path / "wine", ignore_errors=True)  # hundreds of megabytes


@pytest.mark.skipif(os.name == "nt", reason="it puts backslashes into a file's name")
@pytest.mark.parametrize(
    ("given", "name", "flags"),
    [
        (r"C:\msys64\bin\gcc.exe -m64", r"C:\msys64\bin\gcc.exe", ["-m64"]),
        (r'"C:\Program Files\LLVM\clang.exe" -O0', r"C:\Program Files\LLVM\clang.exe", ["-O0"]),
        (r"C:\Program Files\LLVM\clang.exe", r"C:\Program Files\LLVM\clang.exe", []),
        ("cl.exe", "gcc", []),
    ],
)
def test_cc_may_be_a_windows_path(given, name, flags, tmp_path, monkeypatch):
    for program in {name, "cl.exe", "gcc"}:
        (tmp_path / program).touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CC", given)
    monkeypatch.setattr(compiler, "WINDOWS", True)
    assert compiler.compiler() == [str(tmp_path / name), *flags]


def test_a_garbled_cc_is_named(monkeypatch):
    monkeypatch.setenv("CC", '"gcc')
    with pytest.raises(GaitPhaseError, match=r"\$CC cannot be read"):
        compiler.compiler()

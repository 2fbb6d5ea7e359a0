"""Damaged input gives a recording or our own error, and nothing else."""

import io
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitphase.core.errors import GaitPhaseError
from gaitphase.io import limits
from gaitphase.io.lines import LineParser
from gaitphase.io.reader import read_recording
from typed_walks import NAMES, clock, foot, ours, phase_names, save, table

pytestmark = pytest.mark.filterwarnings("error")
TIME = clock(0.4)
FRAME = pd.DataFrame(foot(TIME), columns=NAMES).assign(time_s=TIME, left_foot_phase=phase_names(TIME))
TEXTS = [
    FRAME.to_csv(index=False).encode(),
    FRAME.to_csv(sep=";", decimal=",").encode("utf-16"),
    table("// Update Rate: 100Hz\nCounter ax ay az gx gy gz", np.arange(40), foot(TIME), delimiter=" ").encode(),
    table("time,gyr_y", [f"01/02/2024 10:00:{at:05.2f}" for at in TIME], foot(TIME)[:, 4] + 50).encode(),
]
LAYOUT = b"""columns: {time: time_s, acc: [1, 2, 3], force_heel: [4, 5], phase: 8}
units: {time: s, acc: m/s^2}
scales: {acc: 1/1, time: 1}
offsets: {force: 2}
axes: {left_foot: [-y, x, z]}
phases: {stance: swing}
ignore: [gyr]
rate_hz: 100
sensor: left_foot
encoding: utf-8
"""
TOKENS = [
    b"",
    b"\n",
    b"\r",
    b",",
    b";",
    b'"',
    b" ",
    b"-",
    b".",
    b":",
    b"e99",
    b"e-99",
    b"nan",
    b"inf",
    b"\0",
    b"9" * 9,
    b"0",
    b"[",
    b"{",
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 10_000),
        st.sampled_from([0, 0, 1, 2, 9, 200, 10**6]),
        st.sampled_from(TOKENS) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=6,
)
many = settings(max_examples=150)


def damaged(data, edits):
    for where, length, insert in edits:
        at = where * len(data) // 10_000
        data = data[:at] + insert + data[at + length :]
    return data


def workbook_parts():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [list(FRAME), *FRAME.to_numpy().tolist()]:
        book.active.append(row)
    book.save(stream)
    with zipfile.ZipFile(stream) as archive:
        return {name: archive.read(name) for name in archive.namelist() if "docProps" not in name}


def zipped(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in parts.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


PARTS, SHEET, PARQUET = workbook_parts(), "xl/worksheets/sheet1.xml", FRAME.to_parquet(compression=None)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damage")


def check(folder, data, **options):
    try:
        recording = read_recording(save(folder, data), **options)
    except GaitPhaseError as error:
        assert str(folder) in str(error)
    else:
        assert len(recording)
        assert not np.isinf(recording.matrix(list(recording.channels))).any()


@many
@given(st.sampled_from(TEXTS), EDITS)
def test_text(folder, data, edits):
    check(folder, damaged(data, edits))


@many
@given(
    st.lists(st.sampled_from([0, 1, 2, 10, 11, 255, -1, 0.01, 0.02, 0.03, 1e-300, 1e300, 2**32]), max_size=40),
    st.booleans(),
    st.sampled_from(["time", "time_s", "counter"]),
    st.sampled_from([None, 100]),
)
def test_any_stamps(folder, stamps, summed, name, rate_hz):
    stamps = np.cumsum(stamps) if summed else stamps
    check(folder, f"{name},left_foot_gyr_y\n" + "".join(f"{at},{i}\n" for i, at in enumerate(stamps)), rate_hz=rate_hz)


@many
@given(st.sampled_from([SHEET, SHEET, "xl/workbook.xml", "xl/styles.xml", None]), EDITS)
def test_workbook(folder, part, edits):
    check(folder, zipped(PARTS | {part: damaged(PARTS[part], edits)}) if part else damaged(zipped(PARTS), edits))


@many
@given(st.lists(st.tuples(st.integers(4, len(PARQUET) - 1), st.integers(0, 255)), min_size=1, max_size=4))
def test_parquet(folder, changes):
    data = bytearray(PARQUET)
    for at, value in changes:
        data[at] = value
    check(folder, bytes(data))


@many
@given(EDITS)
def test_layout(folder, edits):
    check(folder, TEXTS[0], layout=save(folder, damaged(LAYOUT, edits), "layout.yaml"))


@many
@given(st.sampled_from([ours(clock(1.5)).encode(), *TEXTS]), EDITS)
def test_stream(data, edits):
    parser, rows = LineParser(), []
    with suppress(GaitPhaseError):
        for line in damaged(data, edits).split(b"\n"):
            rows += parser.feed(line)
        rows += parser.finish()
    assert all(len(values) == len(parser.channels) for _, values in rows)
    assert np.all(np.diff([time_s for time_s, _ in rows if time_s is not None]) > 0)


def test_the_undamaged_inputs_are_read(folder):
    for data in (*TEXTS, zipped(PARTS), PARQUET):
        assert len(read_recording(save(folder, data))) == 40
    assert len(read_recording(save(folder, TEXTS[0]), layout=save(folder, LAYOUT, "layout.yaml")).channels) == 4


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"time_s,left_foot_gyr_y\n", "no rows of numbers"),
        (bytes(range(256)) * 20, "not a text"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as xlsx"),
        (b"time,gyr_y\n" + b"1" * 200_000, "line longer than the limit"),
        (b"1," * 3000 + b"\n", "columns, more than the limit"),
        (zipped(PARTS | {SHEET: PARTS[SHEET].replace(b'r="H41"', b'r="XFD1048576"')}), "span more than the limit"),
    ],
    ids=["empty", "header", "binary", "xls", "line", "columns", "stray cell"],
)
def test_refusal(folder, data, message):
    with pytest.raises(GaitPhaseError, match=message):
        read_recording(save(folder, data))


@pytest.mark.parametrize(
    ("limit", "data"),
    [("MAX_FILE_BYTES", TEXTS[0]), ("MAX_VALUES", PARQUET), ("MAX_WORKBOOK_BYTES", zipped(PARTS))],
    ids=["file", "values", "workbook"],
)
def test_size_limit(folder, monkeypatch, limit, data):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(GaitPhaseError, match="the limit of"):
        read_recording(save(folder, data))


def test_missing_file(folder):
    with pytest.raises(GaitPhaseError, match=r"nowhere\.csv: no such file"):
        read_recording(folder / "nowhere.csv")

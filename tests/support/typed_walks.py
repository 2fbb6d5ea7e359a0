"""A made-up foot signal, and the means to type it into files of any layout."""

import numpy as np

from gaitphase.core import channels as ch

NAMES = ch.imu("left_foot")
G = ch.GRAVITY
RAD = np.pi / 180


def foot(time_s):
    """(samples, 6) in m/s² and deg/s: a stride each second, with the foot at rest for a part of it."""
    turn = 2 * np.pi * np.asarray(time_s)
    active = np.sin(turn / 2) ** 4
    acc = [0.3 + 9 * active * np.sin(2 * turn), -0.2 + 2 * active * np.cos(turn), G + 6 * active * np.cos(3 * turn)]
    gyr = [1.5 + 40 * active * np.sin(turn), -0.5 + 350 * active * np.cos(2 * turn), 0.25 + 30 * active]
    return np.round(np.stack(acc + gyr, axis=1), 4)


def clock(duration_s=4, rate_hz=100):
    return np.arange(round(duration_s * rate_hz)) / rate_hz


def table(header, *columns, delimiter=","):
    """Text with a header line. A column is a list of text, or an array of one or more columns of numbers."""
    cells = []
    for column in columns:
        if isinstance(column, np.ndarray):
            form = "d" if column.dtype.kind == "i" else ".6f"
            cells += [[f"{value:{form}}" for value in part] for part in column.reshape(len(column), -1).T]
        else:
            cells.append(column)
    rows = [delimiter.join(row) for row in zip(*cells, strict=True)]
    return "\n".join([header, *rows] if header else rows) + "\n"


def ours(time_s=None, values=None, time_name="time_s"):
    time_s = clock() if time_s is None else time_s
    return table(",".join([time_name, *NAMES]), time_s, foot(time_s) if values is None else values)


def phase_names(time_s):
    return ["stance" if round(at * 100) % 100 < 60 else "swing" for at in time_s]


def save(folder, text, name="walk.csv"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def assert_is_the_walk(recording, length=400, rate_hz=100, atol=2e-3, sensor="left_foot"):
    assert (len(recording), recording.rate_hz) == (length, rate_hz)
    np.testing.assert_allclose(recording.matrix(ch.imu(sensor)), foot(np.arange(length) / rate_hz), atol=atol)


def said(recording, words):
    return any(words in note for note in recording.notes)

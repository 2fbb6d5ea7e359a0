import io
import json
import os
import signal
import subprocess
import sys
import threading
import tracemalloc
from contextlib import contextmanager

import pytest

from command_walks import labelled, mlp, model_folder, walk
from gaitphase import calibrate
from gaitphase.cli import main

WALK = walk("left_foot_acc", "left_foot_gyr")
HEADER = ",".join(["time_s", *WALK.channels]).encode()
ROWS = [
    ",".join(f"{value:.3f}" for value in [i / 100, *row]).encode()
    for i, row in enumerate(WALK.matrix(list(WALK.channels)).tolist())
]
TRUTH = labelled().reference["left"].initial_contacts / 100


def text(rows, header=HEADER, end=b"\n"):
    return end.join([header, *rows]) + end


def contacts(events):
    return [event["time_s"] for event in events if event["event"] == "initial_contact"]


@pytest.fixture
def stream(monkeypatch, capsys):
    def run(data, *options, status=0):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        assert main(["stream", *options]) == status
        output = capsys.readouterr()
        return [json.loads(line) for line in output.out.splitlines()], output.err

    return run


@contextmanager
def started(*options):
    """The command in a process of its own, which is ended if a test hangs."""
    command = [sys.executable, "-m", "gaitphase", "stream", *options]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    # A shell's background jobs inherit an ignored Ctrl-C, which a handler here undoes for the child.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, bufsize=0, **pipes) as process:
        signal.signal(signal.SIGINT, previous)
        watchdog = threading.Timer(240, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
def test_events_are_json_lines_and_notes_go_elsewhere(stream, end):
    events, notes = stream(text(ROWS, end=end))
    assert events[0]["event"] == "calibrated"
    assert contacts(events) == pytest.approx(TRUTH, abs=0.05)
    assert "foot_model at 100 Hz" in notes and "1,800 samples" in notes


def test_garbled_lines_and_bad_bytes_cost_no_event(stream):
    rows = list(ROWS)
    for i, junk in enumerate([b"\xff\xfe\x00", b"1.0,2", b"nan," * 6, b"reset", ROWS[5], b"9" * 300_000]):
        rows[300 + 211 * i] = junk
    assert contacts(stream(text(rows))[0]) == pytest.approx(TRUTH, abs=0.05)


def test_an_endless_line_takes_no_memory(stream):
    data = text([*ROWS[:900], b"7" * 30_000_000, *ROWS[900:]])
    expected, _ = stream(text(ROWS))
    tracemalloc.start()
    events, notes = stream(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (events, peak < 10_000_000) == (expected, True)
    assert "1 lines skipped" in notes


def test_a_log_without_time_or_side_needs_only_the_rate(stream):
    data = text([row.partition(b",")[2] for row in ROWS], b"ax,ay,az,gx,gy,gz")
    assert "--rate" in stream(data, status=2)[1]
    events, _ = stream(data, "--rate", "100")
    assert contacts(events) == pytest.approx(TRUTH, abs=0.05)
    assert {event["side"] for event in events} == {""}


def test_a_model_with_a_saved_calibration_starts_at_once(stream, tmp_path):
    (tmp_path / "c.json").write_text(json.dumps(calibrate(WALK).to_dict()))
    model = model_folder(tmp_path / "model", mlp(), simulated=True)
    events, notes = stream(text(ROWS), "--model", model, "--calibration", str(tmp_path / "c.json"))
    assert not any("late" in event or "calibration" in event for event in events)
    assert contacts(events) == pytest.approx(mlp().detect(WALK).initial_contacts / 100, abs=0.011)
    assert "simulated" in notes


def test_no_input_and_no_walking_end_well(stream):
    assert stream(b"") == ([], "0 samples, 0 events, 0 lines skipped.\n")
    assert "No walking was found" in stream(text(ROWS[:150]))[1]


def test_mistakes_get_a_message(stream, tmp_path):
    assert "cannot run live" in stream(b"", "--detector", "pocket", status=2)[1]
    assert "left_foot_force_heel" in stream(text(ROWS), "--detector", "fuzzy", status=2)[1]
    assert "No such file" in stream(b"", "--port", str(tmp_path / "port"), status=2)[1]


def test_events_come_before_the_input_ends_and_ctrl_c_is_clean():
    with started() as process:
        process.stdin.write(text(ROWS[:900]))
        assert json.loads(process.stdout.readline())["event"] == "calibrated"
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
        assert b"Traceback" not in process.stderr.read()


def test_a_closed_pipe_is_clean():
    with started() as process:
        process.stdout.close()
        process.stdin.write(text(ROWS[:900]))
        assert process.wait() == 0
        assert b"Error" not in process.stderr.read()


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_serial_port_is_read_until_it_goes_away():
    device, port = os.openpty()
    with os.fdopen(port, "rb"), started("--port", os.ttyname(port)) as process:
        with os.fdopen(device, "wb") as writer:
            assert b"Listening" in process.stderr.readline()
            writer.write(text(ROWS[:900], end=b"\r\n"))
            writer.flush()
            events = [json.loads(process.stdout.readline()) for _ in range(12)]
        assert contacts(events)[:2] == pytest.approx(TRUTH[:2], abs=0.05)
        assert process.wait() == 0
        assert b"went away" in process.stderr.read()

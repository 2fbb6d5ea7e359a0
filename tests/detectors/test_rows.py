"""Spectra, phase sequences and the user's own features in a phase model's row."""

import sys
from types import ModuleType

import numpy as np
import pytest

from gaitphase import GaitPhaseError, simulate
from gaitphase.detectors.gyro_rules import GyroRules
from gaitphase.detectors.mlp import Mlp
from gaitphase.detectors.rows import RowStream
from gaitphase.features.sequence import sequence_codes
from gaitphase.features.spectral import spectral_features
from gaitphase.features.windowed import WindowFeatures
from gaitphase.signals.calibration import calibrated

WALK = calibrated(simulate([("walking", 6)]))
SPAN = {"span": {"_target_": "own_parts.span", "window_s": 0.2, "gain": -2}}


def rows_and_samples(sequence="gyro_rules"):
    detector = Mlp(features=WindowFeatures((0.05,), (0.0,), 0, spectra_s=(0.64,), sequence=sequence, extra=SPAN))
    samples = WALK.matrix(detector.inputs("left")).copy()
    samples[300:303, 0] = np.nan
    return detector.rows, samples


def test_each_kind_has_its_values_under_its_names():
    rows, samples = rows_and_samples()
    row = dict(zip(rows.names, rows.compute(samples)[250], strict=True))
    spectrum = spectral_features(samples[187:251].T[None], 100)[0, 12:15]
    np.testing.assert_allclose(
        [row[f"left_foot_gyr_y_fft_{k}_0.64s"] for k in ("mean", "hz", "energy")], spectrum, 1e-5
    )
    assert row["span_4"] == pytest.approx(-2 * np.ptp(samples[231:251, 4]))
    assert row["left_foot_gyr_y_lag_0s"] == samples[250, 4]
    code = "".join(str(int(row[f"sequence_{i}"])) for i in range(4))
    assert int(code) == sequence_codes(GyroRules().detect(WALK).phases)[250] > 1000


@pytest.mark.parametrize("sequence", ["gyro_rules", "fuzzy"])
def test_rows_are_causal_in_any_chunks_and_no_window_spans_a_gap(sequence):
    rows, samples = rows_and_samples(sequence)
    whole, stream = rows.compute(samples), RowStream(rows)
    chunks = [stream.push(chunk) for chunk in np.split(samples, [1, 2, 2, 90, 301, 303, 304, 320])]
    np.testing.assert_allclose(np.concatenate(chunks), whole, 1e-5, 1e-5)
    np.testing.assert_allclose(rows.compute(samples[303:]), whole[303:], 1e-5, 1e-5)
    np.testing.assert_array_equal(rows.compute(samples, np.arange(0, 600, 7)), whole[::7])
    assert np.isnan(whole[300:303]).all() and np.isfinite(np.delete(whole, [300, 301, 302], axis=0)).all()


@pytest.fixture
def compute(monkeypatch):
    def with_function(function):
        monkeypatch.setitem(sys.modules, "made_up", module := ModuleType("made_up"))
        module.feature = function
        detector = Mlp(features=WindowFeatures((), extra={"mine": {"_target_": "made_up.feature"}}))
        return detector.rows.compute(WALK.matrix(detector.inputs("left")))

    return with_function


def test_a_function_gets_the_rate_and_the_channels_if_it_asks(compute):
    found = compute(lambda windows, rate_hz, channels: windows[:, -1, channels.index("left_foot_gyr_y")] / rate_hz)
    np.testing.assert_allclose(found[:, 0], WALK.channels["left_foot_gyr_y"] / 100)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda windows: windows[:, -1] - windows.mean(axis=(0, 1)), "depend on the other rows"),
        (lambda windows: windows, "not rows × values"),
        (lambda windows: 1 / np.ptp(windows, axis=1), "NaN or infinity"),
        (lambda windows: windows.nothing, r"features.extra.mine failed: AttributeError.*test_rows.py, line \d+"),
    ],
)
def test_a_wrong_function_is_named(compute, function, words):
    with pytest.raises(GaitPhaseError, match=words):
        compute(function)

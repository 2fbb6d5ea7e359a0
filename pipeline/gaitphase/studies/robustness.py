"""How a detector copes with other sampling rates and mountings than it was trained on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gaitphase.runs.trial import Trial
from gaitphase.signals.calibration import Calibration, calibrated
from gaitphase.signals.resample import resample


def study(
    trial: Trial, detector: str = "mlp", rates_hz: Sequence[float] = (25, 50, 100, 200, 400), mountings: int = 3
) -> dict[str, pd.DataFrame]:
    """Recordings are resampled, or each sensor is turned at random, and then calibrated afresh.

    A rate above the recorded one adds samples but no detail. Resampling looks ahead, with a zero-phase filter and by
    interpolation, so the rate table lacks the delay that a real sensor's own filter would add.
    """
    from scipy.spatial.transform import Rotation

    trial.figures(detector)
    raw, rng = {i: trial.prepared.raw[i] for i in trial.scored}, np.random.default_rng(trial.seed)
    by_rate = [
        {"rate_hz": rate_hz} | trial.rescore(detector, {i: calibrated(resample(r, rate_hz)) for i, r in raw.items()})
        for rate_hz in rates_hz
    ]
    resampling = ["none" if rate_hz == trial.prepared.rate_hz else "with look-ahead" for rate_hz in rates_hz]
    by_mounting = [{"mounting": "as worn"} | trial.rescore(detector, trial.scored)]
    for number in range(1, mountings + 1):
        turned = {}
        for i, recording in raw.items():
            turn = Calibration({sensor: Rotation.random(rng=rng).as_matrix() for sensor in recording.sensors})
            turned[i] = calibrated(turn.apply(recording).replace(calibrated=False))
        by_mounting.append({"mounting": f"random {number}"} | trial.rescore(detector, turned))
    return {
        "Other rates": pd.DataFrame(by_rate).assign(resampling=resampling),
        "Other mountings": pd.DataFrame(by_mounting),
    }

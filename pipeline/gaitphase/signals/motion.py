"""Where a leg's IMU leaves no doubt about stance and swing. It times no event, so it favours no detector."""

from dataclasses import dataclass

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.events import runs
from gaitphase.core.recording import Recording
from gaitphase.signals.calibration import calibrated
from gaitphase.signals.filters import smooth
from gaitphase.signals.quality import is_dead

REST_DPS, REST_ACC = 20.0, 0.5
"""A foot rests while it turns slower than this, and its acceleration has a lower SD than this, in m/s²."""

SWING_DEG = 15.0
"""A leg that turns forward by this much at a stretch, after turning back, is swinging."""


@dataclass(frozen=True, eq=False)
class Motion:
    """Masks of the samples at which the foot is surely ``down`` and surely ``up``. Around each event, it is neither."""

    down: np.ndarray
    up: np.ndarray


def leg_motion(recording: Recording, side: str) -> Motion | None:
    """From the foot's IMU, or else the shank's gyroscope. None if the leg has neither, or they never move."""
    foot, shank, rate_hz = f"{side}_foot", f"{side}_shank", recording.rate_hz

    def works(names: tuple[str, ...]) -> bool:
        return recording.has(names) and not all(is_dead(recording.channels[name]) for name in names)

    def swings(sensor: str) -> np.ndarray:
        return _swings(_pitch_rate(recording, sensor), rate_hz)

    up, rests = np.zeros(len(recording), bool), []
    if works(ch.acc(foot)):
        acc = recording.matrix(ch.acc(foot))
        calm = smooth(acc, rate_hz, 0.015)
        rests.append(smooth(((calm - smooth(acc, rate_hz, 0.06)) ** 2).sum(axis=1), rate_hz, 0.04) < REST_ACC**2)
    if works(ch.gyr(foot)):
        rests.append(np.linalg.norm(smooth(recording.matrix(ch.gyr(foot)), rate_hz, 0.02), axis=1) < REST_DPS)
        up = _spans(swings(foot), len(recording))
    if rests and not np.all(rests, axis=0)[recording.valid].all():
        return Motion(np.all(rests, axis=0), up)
    if works(ch.gyr(shank)) and len(found := swings(shank)):
        # A shank never rests in walking, but it carries the body in the middle of the time between two swings.
        landed, leaves = found[:-1, 1], found[1:, 0]
        middles = np.column_stack([0.62 * landed + 0.38 * leaves, 0.35 * landed + 0.65 * leaves]).astype(int)
        regular = leaves - landed < 1.3 * np.median(leaves - landed) if len(landed) else []
        return Motion(_spans(middles[regular], len(recording)), _spans(found, len(recording)))
    return None


def turned_forward(recording: Recording, sensor: str) -> np.ndarray:
    """The degrees that a foot or shank has turned forward by each sample, as it does in swing."""
    pitch_rate = _pitch_rate(recording, sensor)
    return np.cumsum(np.where(pitch_rate < -REST_DPS, -pitch_rate, 0.0)) / recording.rate_hz


def _pitch_rate(recording: Recording, sensor: str) -> np.ndarray:
    values = calibrated(recording, ch.gyr(sensor)).matrix([f"{sensor}_gyr_y"])[:, 0]
    return smooth(values, recording.rate_hz, 0.02)


def _swings(pitch_rate: np.ndarray, rate_hz: float) -> np.ndarray:
    """Rows of (start, stop) for the core of each forward turn. Its end may be the heel's drop after a toe landing."""
    found = []
    for start, stop in runs(pitch_rate < -REST_DPS):
        angle = np.cumsum(-pitch_rate[start:stop]) / rate_hz
        pushed = np.nansum(pitch_rate[max(start - round(0.4 * rate_hz), 0) : start]) / rate_hz
        if angle[-1] > SWING_DEG and pushed > SWING_DEG / 2:
            found.append(start + np.searchsorted(angle, angle[-1] * np.array([0.1, 0.7])))
    return np.array(found, int).reshape(-1, 2)


def _spans(rows: np.ndarray, length: int) -> np.ndarray:
    mask = np.zeros(length, bool)
    for start, stop in rows:
        mask[start:stop] = True
    return mask

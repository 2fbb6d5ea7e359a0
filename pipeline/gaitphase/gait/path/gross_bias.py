"""Taking off a foot gyroscope's bias where it would mislead alignment and detectors."""

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.phases import CONTACT
from gaitphase.core.recording import Recording
from gaitphase.gait.path.follower import LOWEST_RATE_HZ, Follower

GROSS_DPS = 12.0
FIRST_S = 600.0


def without_gross_bias(recording: Recording) -> Recording:
    """The bias is that which following the first minutes shows. The notes say what was taken off."""
    for sensor in (f"{side}_foot" for side in ch.SIDES):
        if not recording.has(ch.imu(sensor)) or recording.rate_hz < LOWEST_RATE_HZ["foot"]:
            continue
        samples = recording.take(slice(round(FIRST_S * recording.rate_hz))).matrix(ch.imu(sensor))
        follower = Follower("foot", recording.rate_hz, CONTACT)
        follower.push(samples, samples, np.zeros(len(samples)))
        if (bias := follower.bias_dps) is not None and (size := np.linalg.norm(bias)) > GROSS_DPS:
            mended = {name: recording.channels[name] - own for name, own in zip(ch.gyr(sensor), bias, strict=True)}
            note = f"the {sensor} gyroscope reads {size:.0f} deg/s at rest, which was taken off"
            recording = recording.replace(channels={**recording.channels, **mended}, notes=(*recording.notes, note))
    return recording

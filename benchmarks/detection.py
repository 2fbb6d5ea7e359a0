"""An hour of one foot to events, against gaitmap; and one streamed sample.

Usage: detection.py MODEL VOISARD_ZIP, with a shipped model's name or a folder. The hour is that data set's left feet,
joined and repeated. A shank's or trunk's model gets the same samples, so only its time means anything.
"""

import sys
import time

import numpy as np
from timing import best_of, time_peer

import gaitphase
from gaitphase.core.channels import imu, sensor_at
from gaitphase.datasets import voisard
from gaitphase.signals.calibration import calibrated


def main(folder: str, source: str) -> None:
    model, foot = gaitphase.load_model(folder), imu("left_foot")
    names = imu(sensor_at(model.detector.placement, "left"))
    walks = np.concatenate([calibrated(walk, foot).matrix(foot) for walk in voisard.load(source)])
    samples = np.resize(walks[np.isfinite(walks).all(axis=1)], (360_000, 6))
    hour, aligned = gaitphase.Recording(dict(zip(names, samples.T, strict=True)), 100), gaitphase.Calibration()

    ours = best_of(lambda: model.detect(hour, "left", aligned).events(), 5)
    contacts = len(model.detect(hour, "left", aligned).initial_contacts)
    print(f"{model.detector.name} {model.detector.network.hidden}: {ours:.3f} s for {contacts} contacts")
    print(
        f"  finding the mounting as well, which gaitmap is spared: {best_of(lambda: model.detect(hour).events()):.3f} s"
    )
    if peer := time_peer("gaitmap", samples):
        print(f"gaitmap: {peer['seconds']:.3f} s for {peer['strides']} strides: {peer['seconds'] / ours:.1f} times")

    stream, times_us = gaitphase.LiveStream(model, names, 100, aligned), []
    for row in samples[:251_000]:
        start = time.perf_counter()
        stream.push(row)
        times_us.append(1e6 * (time.perf_counter() - start))
    medians, p99s = np.percentile(np.reshape(times_us[1000:], (5, -1)), [50, 99], axis=1).round().astype(int).tolist()
    print(f"one streamed sample with trip signs, in five passes of 50,000: median {medians} µs, p99 {p99s} µs")


if __name__ == "__main__":
    main(*sys.argv[1:3])

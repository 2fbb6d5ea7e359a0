"""The path of an hour of two feet, against gaitmap's trajectory.

Usage: path_speed.py ENSINK_ZIP. The hour is that data set's feet, joined and repeated. Both sides get aligned samples
and their own strides beforehand. gaitmap follows the left foot, and its time is doubled.
"""

import sys

import numpy as np
from timing import best_of, time_peer

import gaitphase
from gaitphase.core.channels import SIDES, imu
from gaitphase.datasets import ensink
from gaitphase.gait.path.table import follow_paths
from gaitphase.gait.strides import stride_table
from gaitphase.signals.calibration import calibrated


def main(source: str) -> None:
    names = (*imu("left_foot"), *imu("right_foot"))
    walks = np.concatenate([calibrated(walk, names).matrix(names) for walk in ensink.load(source)])
    samples = np.resize(walks[np.isfinite(walks).all(axis=1)], (360_000, 12))
    hour = gaitphase.Recording(dict(zip(names, samples.T, strict=True)), 100, calibrated=True)
    detections = {side: gaitphase.detector("gyro_rules").detect(hour, side) for side in SIDES}
    strides = stride_table(detections)

    ours = best_of(lambda: follow_paths(strides, hour, hour, detections, None))
    print(f"ours: {ours:.2f} s for {len(strides)} strides")
    if peer := time_peer("gaitmap_trajectory", samples[:, :6]):
        seconds = 2 * peer["seconds"]
        print(f"gaitmap: {seconds:.0f} s for {2 * peer['strides']} strides: {seconds / ours:.0f} times")


if __name__ == "__main__":
    main(sys.argv[1])

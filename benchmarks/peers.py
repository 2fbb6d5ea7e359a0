"""The peers' side of the benchmarks. It runs in their environment, and prints seconds as JSON."""

import json
import sys
import warnings

import numpy as np
import pandas as pd
from timing import best_of


def tsfel(samples: np.ndarray, windows: int = 2000) -> dict[str, float]:
    """Seconds for one window of 128 samples. tsfel has no MAV, so it computes three features to our four."""
    import tsfel

    statistical = tsfel.get_features_by_domain("statistical")["statistical"]
    wanted = {"statistical": {name: statistical[name] for name in ("Mean", "Root mean square", "Variance")}}
    frames = [pd.DataFrame(samples[at : at + 128]) for at in range(windows)]
    seconds = best_of(lambda: tsfel.time_series_features_extractor(wanted, frames, fs=100, verbose=0, n_jobs=None), 2)
    return {"seconds": seconds / windows}


def gaitmap(samples: np.ndarray) -> dict[str, float]:
    """Stride segmentation by DTW and Rampp's events, on a left foot that is aligned already."""
    from gaitmap.event_detection import RamppEventDetection
    from gaitmap.stride_segmentation import BarthDtw
    from gaitmap.utils.coordinate_conversion import convert_left_foot_to_fbf

    table = pd.DataFrame(samples.astype(float), columns=[f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz"])

    def strides() -> int:
        body = convert_left_foot_to_fbf(table)
        found = BarthDtw().segment(body, sampling_rate_hz=100).stride_list_
        return len(RamppEventDetection().detect(body, found, sampling_rate_hz=100).annotated_original_event_list_)

    return {"seconds": best_of(strides), "strides": strides()}


def gaitmap_trajectory(samples: np.ndarray) -> dict[str, float]:
    """Its default path of each stride, on a left foot that is aligned already. Finding the strides is not timed."""
    from gaitmap.event_detection import RamppEventDetection
    from gaitmap.stride_segmentation import BarthDtw
    from gaitmap.trajectory_reconstruction import StrideLevelTrajectory
    from gaitmap.utils.coordinate_conversion import convert_left_foot_to_fbf

    table = pd.DataFrame(samples.astype(float), columns=[f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz"])
    body = convert_left_foot_to_fbf(table)
    found = BarthDtw().segment(body, sampling_rate_hz=100).stride_list_
    strides = RamppEventDetection().detect(body, found, sampling_rate_hz=100).min_vel_event_list_
    StrideLevelTrajectory().estimate(table, strides.head(3), sampling_rate_hz=100)  # compiles
    seconds = best_of(lambda: StrideLevelTrajectory().estimate(table, strides, sampling_rate_hz=100), 1)
    return {"seconds": seconds, "strides": len(strides)}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    peers = {work.__name__: work for work in (tsfel, gaitmap, gaitmap_trajectory)}
    print(json.dumps(peers[sys.argv[1]](np.load(sys.argv[2]))))

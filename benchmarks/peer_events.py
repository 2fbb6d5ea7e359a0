"""The peers' side of accuracy.py. It runs in their environments, the oldest of which has Python 3.9.

Usage: peer_events.py ENVIRONMENT SIGNALS.npz EVENTS.json. A signal is rows of acceleration (m/s²) and rotation (deg/s),
x forward, y left and z up. Its events are, for each variant, the samples of the contacts and of the toe-offs.
Every algorithm keeps its default parameters.
"""

from __future__ import annotations

import json
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

COLUMNS = [f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz"]
Events = dict[str, list[Any]]


def _foot_events(samples: np.ndarray, side: str, rate_hz: float, segmenters: dict[str, Any]) -> Events:
    """The sensors face forward already. Adding gaitmap's PCA alignment cost its DTW 4 % of its strides."""
    from gaitmap.event_detection import FilteredRamppEventDetection, HerzerEventDetection, RamppEventDetection
    from gaitmap.preprocessing import align_dataset_to_gravity
    from gaitmap.utils import coordinate_conversion

    table = align_dataset_to_gravity(pd.DataFrame(samples, columns=COLUMNS), rate_hz)
    body = getattr(coordinate_conversion, f"convert_{side}_foot_to_fbf")(table)
    finders = {
        "Rampp": RamppEventDetection,
        "filtered Rampp": FilteredRamppEventDetection,
        "Herzer": HerzerEventDetection,
    }
    events = {}
    for segmentation, segmenter in segmenters.items():
        strides = segmenter.segment(body, sampling_rate_hz=rate_hz).stride_list_
        for name, finder in finders.items():
            found = finder().detect(body, strides, sampling_rate_hz=rate_hz).annotated_original_event_list_
            events[f"gaitmap {segmentation} + {name}"] = [found["ic"], found["tc"]]
    return events


def gaitmap(samples: np.ndarray, side: str, rate_hz: float) -> Events:
    from gaitmap.stride_segmentation import BarthDtw, ConstrainedBarthDtw

    return _foot_events(samples, side, rate_hz, {"DTW": BarthDtw(), "constrained DTW": ConstrainedBarthDtw()})


def gaitmap_hmm(samples: np.ndarray, side: str, rate_hz: float) -> Events:
    from gaitmap.stride_segmentation.hmm import HmmStrideSegmentation

    return _foot_events(samples, side, rate_hz, {"HMM": HmmStrideSegmentation()})


def mobgap(samples: np.ndarray, side: str, rate_hz: float) -> Events:
    """Its sensor frame is x up, y right and z forward. It finds no toe-offs."""
    from mobgap.initial_contacts import IcdHKLeeImproved, IcdIonescu, IcdShinImproved
    from mobgap.utils.conversions import to_body_frame

    body = to_body_frame(pd.DataFrame(samples[:, [2, 1, 0, 5, 4, 3]] * [1, -1, 1, 1, -1, 1], columns=COLUMNS))
    finders = {"Shin": IcdShinImproved, "Ionescu": IcdIonescu, "HKLee": IcdHKLeeImproved}
    return {
        f"mobgap {name}": [finder().detect(body, sampling_rate_hz=rate_hz).ic_list_["ic"], None]
        for name, finder in finders.items()
    }


def skdh(samples: np.ndarray, side: str, rate_hz: float) -> Events:
    """It takes g and rad/s. Its own output has only the events of strides that pass its checks, so both are given."""
    from skdh.gait import GaitLumbar

    events = {}
    for method in ("AP CWT", "Vertical CWT"):
        found = GaitLumbar(gait_event_method=method).bout_pipeline.run(
            time=np.arange(len(samples)) / rate_hz,
            accel=samples[:, :3] / 9.80665,
            gyro=np.radians(samples[:, 3:]),
            fs=rate_hz,
            v_axis=2,
            ap_axis=0,
        )
        toe_offs = np.union1d(found["qc_final_contacts"], found["qc_final_contacts_oppfoot"])
        events[f"skdh {method}"] = [found["qc_initial_contacts"], toe_offs]
        events[f"skdh {method}, before its checks"] = [found["initial_contacts"], found["final_contacts"]]
    return events


def main(environment: str, signals: str, output: str) -> None:
    warnings.simplefilter("ignore")
    detect = {peer.__name__: peer for peer in (gaitmap, gaitmap_hmm, mobgap, skdh)}[environment]
    stored, events = dict(np.load(signals)), {}
    rate_hz = float(stored.pop("rate_hz"))
    for key, samples in stored.items():
        events[key] = {
            variant: [None if at is None else sorted({round(x) for x in at if np.isfinite(x)}) for at in found]
            for variant, found in detect(samples, key.partition(".")[2], rate_hz).items()
        }
    Path(output).write_text(json.dumps(events))


if __name__ == "__main__":
    main(*sys.argv[1:4])

"""Event scores of a detector over many recordings."""

import numpy as np

from gaitphase.evaluation.matching import f1, match_events


def event_scores(detector, recordings, kind):
    """(F1, MAE in ms, MAE in ms of the time between successive events) for ``initial_contacts`` or ``toe_offs``."""
    counts, errors_ms, stride_errors_ms = np.zeros(3), [], []
    for recording in recordings:
        for side, reference in recording.reference.items():
            truth, found = getattr(reference, kind), getattr(detector.detect(recording, side), kind)
            matches = match_events(truth, found, recording.rate_hz, reference.scored)
            counts += len(matches.reference), len(matches.missed), len(matches.extra)
            error_ms = 1000 * (matches.detected - matches.reference) / recording.rate_hz
            errors_ms += list(error_ms)
            stride_errors_ms += list(np.diff(error_ms)[np.diff(np.searchsorted(truth, matches.reference)) == 1])
    return f1(*counts), np.mean(np.abs(errors_ms)), np.mean(np.abs(stride_errors_ms))

"""Matching detected events to reference events."""

from dataclasses import dataclass
from typing import Self

import numpy as np

TOLERANCE_S = 0.1
MISTIMED_S = 0.3
"""A missed event and an extra one this close together are one event at the wrong time."""


@dataclass(frozen=True, eq=False)
class Matches:
    """Samples of the matched pairs, of reference events without a partner, and of detected ones without."""

    reference: np.ndarray
    detected: np.ndarray
    missed: np.ndarray
    extra: np.ndarray

    def within(self, mask: np.ndarray) -> Self:
        """The pairs whose reference event is on one of these samples, and the lone events that are."""
        paired, missed, extra = mask[self.reference], mask[self.missed], mask[self.extra]
        return type(self)(self.reference[paired], self.detected[paired], self.missed[missed], self.extra[extra])


def match_events(
    reference: np.ndarray, detected: np.ndarray, rate_hz: float, scored: np.ndarray, tolerance_s: float = TOLERANCE_S
) -> Matches:
    """Match sorted events one to one within ±100 ms, the closest pairs first.

    A pair counts if its reference event is on a ``scored`` sample, and a lone event if it is on one itself. So a
    detection just across the edge of the scored span is no error.
    """
    reach = tolerance_s * rate_hz + 1e-9
    first, last = np.searchsorted(detected, reference - reach), np.searchsorted(detected, reference + reach, "right")
    truths, found = reference.tolist(), detected.tolist()
    near = [(abs(found[j] - at), i, j) for i, at in enumerate(truths) for j in range(first[i], last[i])]
    partner, taken = np.full(len(reference), -1), np.zeros(len(detected), bool)
    for _, i, j in sorted(near):
        if partner[i] < 0 and not taken[j]:
            partner[i], taken[j] = j, True
    paired = partner >= 0
    return Matches(reference[paired], detected[partner[paired]], reference[~paired], detected[~taken]).within(scored)


def match_steps(spans: np.ndarray, contacts: np.ndarray, scored: np.ndarray) -> Matches:
    """A span of (start, stop) is found if it holds exactly one contact, and every other contact is extra.

    A span is given by its last sample. One that touches an unscored sample does not count, nor do the contacts in it.
    """
    unscored = np.append(0, np.cumsum(~scored))
    whole = unscored[np.maximum(spans[:, 0] - 1, 0)] == unscored[np.minimum(spans[:, 1] + 1, len(scored))]
    first, last = np.searchsorted(contacts, spans).T
    found = whole & (last - first == 1)
    extra = scored[contacts]
    for start, stop in zip(first[found | ~whole], last[found | ~whole], strict=True):
        extra[start:stop] = False
    return Matches(spans[found, 1] - 1, contacts[first[found]], spans[whole & ~found, 1] - 1, contacts[extra])


def critical_errors(match: Matches, rate_hz: float, scored: np.ndarray) -> int:
    """The LMIS paper's count of wrong events. One that is only mistimed is both missed and extra, but one error."""
    mistimed = match_events(match.missed, match.extra, rate_hz, scored, MISTIMED_S)
    return len(match.missed) + len(match.extra) - len(mistimed.reference)


def f1(matched: float, missed: float, extra: float) -> float:
    """Missing where there was nothing to find and nothing was found."""
    return 2 * matched / (2 * matched + missed + extra) if matched + missed + extra else float("nan")

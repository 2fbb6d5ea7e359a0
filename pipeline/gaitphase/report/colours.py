"""The reports' colours, which readers with any common colour blindness can tell apart.

Phases take theirs from Okabe and Ito's palette and everything else from Tol's muted one, so a phase's colour never
means anything else. Phases that are the same part of the stride in different schemes share a colour.
"""

from gaitphase.core.phases import CONTACT, LMIS, PERRY

_CYCLE = ("#D55E00", "#0072B2", "#56B4E9", "#E69F00", "#D5DAE1")
PHASES = {
    CONTACT.phases[0]: "#5B6777",
    **dict(zip(LMIS.phases, _CYCLE, strict=True)),
    **dict(zip(PERRY.phases, _CYCLE, strict=True)),
}

SERIES = ("#332288", "#44AA99", "#CC6677", "#999933", "#882255", "#117733", "#AA4499", "#DDCC77")
SIDES = {"left": SERIES[0], "right": SERIES[1], "": SERIES[0]}
MARK = SERIES[5]
"""For the contacts or steps of a reference that has no phases."""

ALERT, ACTIVITY = SERIES[2], "#A39CCB"
INK, MUTED, GRID = "#1F2733", "#647082", "#E9ECF0"


def nth(position: int) -> str:
    return SERIES[position % len(SERIES)]


def shade(share: float) -> tuple[str, str]:
    """The background and text colours of a cell that holds a share from 0 to 1."""
    ends = bytes.fromhex(SERIES[0][1:])
    background = bytes(round(255 + (end - 255) * (0.03 + 0.97 * share)) for end in ends)
    return f"#{background.hex()}", "#FFFFFF" if share > 0.55 else INK

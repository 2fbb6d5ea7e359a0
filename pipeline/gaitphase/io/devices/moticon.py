"""The columns of a Moticon OpenGo export, as our channels.

Cells are numbered from heel to toe, and within a row from the medial to the lateral edge, on both feet alike: cell 7
lies under the arch, 9 under the first metatarsal head, 13 under the fifth, and 14 under the big toe.

The right IMU has our axes, and the left one is its mirror image. Both facts are inferred from the vendor's own walks:
the centre of pressure gives each cell's place, and the two feet's sideways signals are alike where they should be
opposite.
"""

from typing import TYPE_CHECKING

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.io.devices.vendor import Clues, Vendor
from gaitphase.io.meaning.units import SECONDS

if TYPE_CHECKING:
    import pandas as pd

CELLS = {
    "heel": (1, 2, 3, 4),
    "meta1": (9, 10),
    "meta5": (12, 13),
    "forefoot": (9, 10, 11, 12, 13),
    "toe": (14, 15, 16),
}
_MIRRORED = (("left", "acc", "y"), ("left", "gyr", "x"), ("left", "gyr", "z"))


def _wrote(clues: Clues) -> bool:
    return any((side, "pressure", "16") in clues.names for side in ch.SIDES)


VENDOR = Vendor("Moticon OpenGo", _wrote, {"time": SECONDS}, _MIRRORED)


def moticon_columns(table: "pd.DataFrame") -> dict[str, np.ndarray]:
    """The columns that hold numbers, under names such as ``left pressure 1``: in lower case and without the unit."""
    import pandas as pd

    columns = {}
    for name, cells in table.items():
        values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
        if np.isfinite(values).any():
            columns[" ".join(str(name).partition("[")[0].lstrip("# ").lower().split())] = values
    return columns


def moticon_channels(table: "pd.DataFrame") -> dict[str, np.ndarray]:
    """Our channels, row for row, with NaN for empty cells. Channels whose columns are absent or empty are left out.

    A force channel is the mean pressure, in N/cm², of those of its cells that the table has.
    """
    columns = moticon_columns(table)
    channels = {}
    for side in ch.SIDES:
        for site, cells in CELLS.items():
            if found := [columns[name] for cell in cells if (name := f"{side} pressure {cell}") in columns]:
                channels[ch.force(side, site)[0]] = np.mean(found, axis=0)
        for quantity, kind, scale in (("acceleration", "acc", ch.GRAVITY), ("angular", "gyr", 1.0)):
            for axis in "xyz":
                if (column := f"{side} {quantity} {axis}") in columns:
                    sign = -1 if (side, kind, axis) in _MIRRORED else 1
                    channels[f"{side}_foot_{kind}_{axis}"] = columns[column] * (sign * scale)
    return channels

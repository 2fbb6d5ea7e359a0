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

if TYPE_CHECKING:
    import pandas as pd

CELLS = {
    "heel": (1, 2, 3, 4),
    "meta1": (9, 10),
    "meta5": (12, 13),
    "forefoot": (9, 10, 11, 12, 13),
    "toe": (14, 15, 16),
}
_MIRRORED = ("left_foot_acc_y", "left_foot_gyr_x", "left_foot_gyr_z")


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
        foot = f"{side}_foot"
        for quantity, names, scale in (("acceleration", ch.acc(foot), ch.GRAVITY), ("angular", ch.gyr(foot), 1.0)):
            for axis, name in zip("xyz", names, strict=True):
                if (column := f"{side} {quantity} {axis}") in columns:
                    channels[name] = columns[column] * (-scale if name in _MIRRORED else scale)
    return channels

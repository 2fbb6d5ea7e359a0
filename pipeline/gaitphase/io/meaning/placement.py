"""Where a sensor was worn, if its columns do not say."""

from gaitphase.core import channels as ch
from gaitphase.io.meaning.layout import Layout
from gaitphase.io.meaning.names import Column, FileName, sensor_named


class Placement:
    """Places the columns of one file: by their own names, the option, the file's name, or else on a foot."""

    def __init__(self, layout: Layout, file: FileName) -> None:
        self._side, self._place = sensor_named(layout.sensor) if layout.sensor else ("", "")
        self._option, self._file = layout.sensor, file
        self.side_known = True
        self._sensors: dict[str, None] = {}
        self._from_name = self._assumed = self._open = False

    def side_of(self, column: Column) -> str:
        if side := column.side or self._side:
            return side
        self._from_name |= bool(self._file.side)
        self.side_known &= bool(self._file.side)
        return self._file.side or "left"

    def sensor_of(self, column: Column) -> str:
        place = "foot" if column.kind == "force" else column.place or self._place
        if not place:
            place = self._file.place or "foot"
            self._from_name |= bool(self._file.place)
            self._assumed |= not self._file.place and not column.side
        sensor = "trunk" if place == "trunk" else f"{self.side_of(column)}_{place}"
        self._open |= not (column.place and (column.side or place == "trunk"))
        self._sensors[sensor] = None
        return sensor

    def explain(self, notes: list[str]) -> None:
        known = self.side_known
        worn = " and ".join((s if known else ch.placement_of(s)).replace("_", " ") for s in self._sensors)
        worn += "" if known else ", side unknown"
        if self._assumed:
            notes.append(f"Assumed that the sensor was on the {worn}; --sensor NAME says where it was worn.")
        elif self._from_name:
            notes.append(f"Took the sensor's place from the file's name: {worn}.")
        elif self._option and not self._open:
            notes.append(f"The columns name their sensors, so the sensor option ({self._option}) was not used.")

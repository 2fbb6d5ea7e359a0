"""Writing a Recording in the recording file format."""

from pathlib import Path
from typing import Any

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.files import atomic
from gaitphase.core.phases import UNKNOWN
from gaitphase.core.recording import Recording


def write_recording(recording: Recording, path: str | Path) -> None:
    """Write CSV or Parquet, by the suffix. Gaps, and labels that are unknown or not scored, are empty cells.

    A sensor of unknown side is written without one, as in ``foot_gyr_y``. A reference that marks only contacts or
    steps, or is not timed, is left out: its nominal phases would be read back as real ones.
    """
    import pyarrow as pa
    from pyarrow import csv, parquet

    path = Path(path)
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise GaitPhaseError(f"{path}: a recording is written as .csv or .parquet")
    columns = {"time_s": pa.array(np.round(np.arange(len(recording)) / recording.rate_hz, 9))}
    for name, values in recording.channels.items():
        columns[name] = pa.array(values, mask=~recording.valid | np.isnan(values))
    for side, labels in recording.reference.items():
        if labels.has_phases:
            phases = np.where(labels.scored, labels.phases, UNKNOWN)
            columns[f"{side}_foot_phase"] = _named(phases, labels.scheme.phases)
    if recording.activity is not None:
        # The apostrophe keeps a spreadsheet from running a name as a formula. The reader takes it off.
        names = tuple("'" * name.startswith(tuple("=+-@\t\r")) + name for name in recording.activity_names)
        columns["activity"] = _named(recording.activity, names)
    table = pa.table({name if recording.side_known else name.removeprefix("left_"): c for name, c in columns.items()})
    with atomic(path) as draft, draft.open("wb") as stream:
        if path.suffix.lower() == ".parquet":
            parquet.write_table(table, stream, row_group_size=2**18)
        else:
            quoted = any(mark in name for name in recording.activity_names for mark in ',"\n\r')
            stream.write((",".join(table.column_names) + "\n").encode())
            csv.write_csv(
                table, stream, csv.WriteOptions(include_header=False, quoting_style="needed" if quoted else "none")
            )


def _named(codes: np.ndarray, names: tuple[str, ...]) -> Any:
    import pyarrow as pa

    return pa.DictionaryArray.from_arrays(pa.array(codes, mask=codes == UNKNOWN), pa.array(names, pa.string()))

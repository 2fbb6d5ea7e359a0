"""The recordings of a run, as the prepare stage stored them."""

from dataclasses import dataclass
from functools import cached_property

from gaitphase.core.files import read_arrays, read_json
from gaitphase.core.recording import Recording
from gaitphase.io.store import unpack
from gaitphase.runs.folders import RunFolder
from gaitphase.signals.calibration import Calibration


@dataclass(frozen=True, eq=False)
class Prepared:
    """The recordings as loaded, each with its calibration. The first ``training`` of them may be learned from.

    ``label_notes`` says, once for the data set, which labels were repaired, left out or made by a model.
    """

    name: str
    raw: list[Recording]
    calibrations: list[Calibration]
    training: int
    development: tuple[str, ...]
    label_notes: tuple[str, ...] = ()

    @cached_property
    def recordings(self) -> list[Recording]:
        return [calibration.apply(raw) for raw, calibration in zip(self.raw, self.calibrations, strict=True)]

    @property
    def rate_hz(self) -> float:
        return self.raw[0].rate_hz

    @property
    def example(self) -> Recording:
        """A scored recording that every running detector can read: a labelled one, with activities if possible."""
        return max((self.raw[i] for i in self.scored), key=lambda r: (bool(r.reference), r.activity is not None))

    @property
    def has_test_set(self) -> bool:
        return self.training < len(self.raw)

    @property
    def scored(self) -> range:
        """The positions of the recordings that the leaderboard is about."""
        return range(self.training if self.has_test_set else 0, len(self.raw))


def read_prepared(run: RunFolder) -> Prepared:
    folder = run.read("prepare")
    index = read_json(folder / "index.json")
    raw = [unpack(facts, read_arrays(folder / f"{i:04d}.npz")) for i, facts in enumerate(index["recordings"])]
    calibrations = [Calibration.from_dict(facts["calibration"]) for facts in index["recordings"]]
    notes = tuple(index.get("label_notes", ()))
    return Prepared(index["name"], raw, calibrations, index["training"], tuple(index["development"]), notes)

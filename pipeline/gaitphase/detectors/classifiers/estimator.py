"""A fitted scikit-learn classifier or pipeline, stored by skops and never by pickle."""

import inspect
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from gaitphase.core.errors import CodeRefusedError
from gaitphase.core.own_code import blamed, imported, look_in_current_folder
from gaitphase.detectors.classifiers.base import Classifier, outside_gaps

_INNER_PARTS = re.compile(
    r"sklearn\.(_loss|calibration|ensemble|feature_selection|gaussian_process|metrics|model_selection|neighbors"
    r"|neural_network|tree|utils\._bunch)\.[\w.]+"
)
"""Where scikit-learn keeps the parts of fitted estimators that skops does not know."""


@dataclass(frozen=True, eq=False)
class Estimator(Classifier):
    """``estimator`` takes ``(features - offset) * scale``. Of the ``classes``, it may have seen only some."""

    kind = "sklearn"
    offset: np.ndarray
    scale: np.ndarray
    estimator: Any
    classes: int

    @property
    def outputs(self) -> int:
        return self.classes

    @property
    def size_bytes(self) -> int:
        """As stored."""
        return len(self._file) + 8 * self.inputs

    @property
    def own_code(self) -> list[str]:
        """What loading it has to import, beyond scikit-learn's estimators."""
        return _foreign(self._file)[1]

    @cached_property
    def _file(self) -> bytes:
        import skops.io

        with blamed(f"{type(self.estimator).__name__} cannot be stored without pickle"):
            return skops.io.dumps(self.estimator, compression=zipfile.ZIP_DEFLATED, compresslevel=1)

    def predict(self, features: np.ndarray) -> np.ndarray:
        def spread(rows: np.ndarray) -> np.ndarray:
            result = np.zeros((len(rows), self.classes), np.float32)
            result[:, self.estimator.classes_] = self.estimator.predict_proba((rows - self.offset) * self.scale)
            if not np.isfinite(result).all():
                raise ValueError("it gave probabilities that are not finite")
            return result

        with blamed(f"{type(self.estimator).__name__}.predict_proba failed"):
            return outside_gaps(spread, features, self.classes)

    def to_arrays(self) -> dict[str, np.ndarray]:
        stored = {"skops": np.frombuffer(self._file, np.uint8), "classes": np.array(self.classes)}
        return {"offset": self.offset, "scale": self.scale} | stored

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], allow_code: bool = False) -> Self:
        import skops.io

        file = arrays["skops"].tobytes()
        unknown, foreign = _foreign(file)
        if foreign and not allow_code:
            raise CodeRefusedError(foreign)
        if foreign:
            look_in_current_folder()
        with blamed("the scikit-learn model cannot be loaded"):
            loaded = cls(arrays["offset"], arrays["scale"], skops.io.loads(file, unknown), int(arrays["classes"]))
        vars(loaded)["_file"] = file  # skops names its members afresh each time, so a copy would have other bytes
        return loaded


def _foreign(file: bytes) -> tuple[list[str], list[str]]:
    """The names in a file that skops does not trust, and those of them that are no plain part of scikit-learn."""
    import skops.io

    def is_part(name: str) -> bool:
        if not _INNER_PARTS.fullmatch(name) or ".tests." in name:
            return name in ("numpy.dtype", "collections.OrderedDict")
        thing = imported(name)
        harmless = inspect.isclass(thing) or name.startswith(("sklearn.feature_selection.", "sklearn.metrics."))
        return harmless and getattr(thing, "__module__", "").startswith("sklearn.")

    try:
        unknown = skops.io.get_untrusted_types(data=file)
    except zipfile.BadZipFile as error:
        raise ValueError("the scikit-learn model is no skops file") from error
    return unknown, [name for name in unknown if not is_part(name)]

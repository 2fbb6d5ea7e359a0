"""Which model has which form, and why not."""

import re
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.own_code import name_of
from gaitphase.detectors.base import Detector
from gaitphase.detectors.catalogue import is_shipped
from gaitphase.detectors.classifiers.base import Classifier
from gaitphase.detectors.classifiers.bayes import Bayes
from gaitphase.detectors.classifiers.estimator import Estimator
from gaitphase.detectors.classifiers.lite import Lite
from gaitphase.detectors.classifiers.network import Network
from gaitphase.detectors.classifiers.recurrent import Recurrent
from gaitphase.detectors.fuzzy import Fuzzy
from gaitphase.detectors.gate import Gate
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.detectors.lmis import Lmis
from gaitphase.detectors.shoe_rules import ShoeRules

_TITLES = {"keras": "Keras", "litert": "LiteRT", "onnx": "ONNX", "c": "C"}
_CLASSIFIERS: dict[type, tuple[tuple[str, ...], str]] = {
    Network: (tuple(_TITLES), ""),
    Recurrent: (tuple(_TITLES), ""),
    Bayes: (("onnx", "c"), "naive Bayes is no network, and needs double precision"),
    Lite: (("keras", "litert"), "this Keras model is no plain chain of dense layers"),
    Estimator: (("onnx",), "it is a scikit-learn model"),
}
"""The forms of each kind, and why it lacks the others."""


class NoFormError(GaitPhaseError):
    """An obstacle that shows only once a form is being made. Its message is the reason."""


def obstacle(form: str, method: Detector | Gate) -> str | None:
    """Why it has no Keras, LiteRT, ONNX or C form, where that is known beforehand."""
    title = _TITLES[form]
    if isinstance(method, Gate):
        known = isinstance(method.classifier, Network | Bayes)
        return None if known else f"only a gate with an MLP or naive Bayes is written in {title}"
    if not is_shipped(method):
        return f"it is its maker's own class, {name_of(type(method))}, which only Python runs"
    if not isinstance(method, LearnedDetector):
        if form != "c":
            return "this detector has no network"
        return None if isinstance(method, Fuzzy | ShoeRules) else "this detector has no C form"
    network = method.trained_network
    forms, why = _CLASSIFIERS.get(type(network), ((), f"its classifier is a {type(network).__name__}"))
    if form not in forms:
        return f"{why}, so it has no {title} form"
    if form in ("onnx", "c") and (keys := method.features.beyond_statistics):
        names = ", ".join(f"features.{key}" for key in keys)
        return f"only Python computes {names}; {title} has only windowed statistics and lagged samples"
    if form == "c" and isinstance(network, Recurrent) and isinstance(method, Lmis):
        return f"the C form of {method.name} skips samples, which a recurrent network cannot"
    return None


@contextmanager
def foreign(classifier: Classifier, what: str) -> Iterator[None]:
    """A user's model can fail another library in any way. That costs one form, and is no fault of the export."""
    try:
        yield
    except GaitPhaseError:
        raise
    except Exception as error:
        if not isinstance(classifier, Lite | Estimator):
            raise
        cause = textwrap.shorten(re.sub(r"\x1b\[\d*m", "", str(error).strip().partition("\n")[0]), 160)
        raise NoFormError(f"{what} ({type(error).__name__}: {cause})") from error

"""Other classifiers in front of the decoder of ``mlp``. Each class gives its model a name."""

from dataclasses import dataclass, field

from gaitphase.detectors.mlp import Mlp
from gaitphase.features.windowed import WindowFeatures


@dataclass(frozen=True, eq=False)
class Gru(Mlp):
    """A causal recurrent network on the raw samples."""

    name = "gru"
    recurrent = True
    features: WindowFeatures = field(default_factory=lambda: WindowFeatures((), (0.0,), hop_s=0.0))


@dataclass(frozen=True, eq=False)
class PcaGnb(Mlp):
    """Principal components, and Gaussian naive Bayes."""

    name = "pca_gnb"


@dataclass(frozen=True, eq=False)
class Keras(Mlp):
    """The user's own Keras model."""

    name = "keras"


@dataclass(frozen=True, eq=False)
class Sklearn(Mlp):
    """Any scikit-learn classifier or pipeline."""

    name = "sklearn"

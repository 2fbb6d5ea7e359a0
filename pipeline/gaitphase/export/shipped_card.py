"""The card of a model in the package."""

from pathlib import Path

from gaitphase.core.files import write_text
from gaitphase.detectors.countdown import Countdown
from gaitphase.export.templating import render
from gaitphase.models.model import Model

CREDITS = {
    "agora": "Sánchez Manchola et al., Sensors 19(13):2988, 2019 (BSD)",
    "dsads": "Barshan and Altun, Daily and Sports Activities, UCI Machine Learning Repository, 2010 (CC BY 4.0)",
    "ensink": "Ensink et al., Sensors 24:710, 2024 (MIT)",
    "felius": "Felius et al., PLoS ONE 19(10):e0304558, 2024 (MIT)",
    "fog": "O'Day et al., JNER 19:20, 2022 (BSD-3-Clause)",
    "moticon": "Moticon ReGo, OpenGo sample data (Apache-2.0)",
    "xio": "x-io Technologies, Gait-Tracking (MIT)",
}


def write_shipped_card(model: Model, folder: Path) -> None:
    detector = model.phase_detector
    assert isinstance(detector, Countdown)
    data, rows = model.about["training_data"], model.about["scores"]["tests"]
    text = render("shipped.md", d=detector, sources=data["sources"], credits=CREDITS, rows=rows)
    write_text(folder / "README.md", text)

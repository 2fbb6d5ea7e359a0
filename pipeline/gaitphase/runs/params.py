"""The params.yaml that DVC's stages read."""

import os
from pathlib import Path

from gaitphase.core.files import write_text
from gaitphase.runs.config import Config, as_yaml, load_config
from gaitphase.runs.settings import read_settings


def write_params(config: Config, path: Path) -> None:
    """``dvc repro`` does not compose ``conf/``, so this does it first.

    ``dvc exp run`` has just composed the file itself, with its ``-S`` overrides, and that is kept.
    """
    if "DVC_EXP_NAME" in os.environ and path.is_file():
        config = load_config(path)
    read_settings(config)
    write_text(path, as_yaml(config))

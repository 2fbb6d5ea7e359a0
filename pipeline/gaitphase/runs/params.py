"""The params.yaml that DVC's stages read, and the digests.yaml beside it."""

import os
from pathlib import Path

from gaitphase.core.files import write_text
from gaitphase.runs.config import Config, as_yaml, load_config
from gaitphase.runs.digests import digests
from gaitphase.runs.settings import read_settings
from gaitphase.runs.workspace import reaching_workspace


def write_params(config: Config, path: Path) -> None:
    """``dvc repro`` does not compose ``conf/``, so this does it first.

    ``dvc exp run`` has just composed the file itself, with its ``-S`` overrides, and that is kept.
    """
    if "DVC_EXP_NAME" in os.environ and path.is_file():
        config = load_config(path)
    reachable = reaching_workspace(config)
    read_settings(reachable)
    write_text(path, as_yaml(config))
    write_text(path.with_name("digests.yaml"), as_yaml(digests(reachable)))

"""Composing the configuration with Hydra."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import ConfigAttributeError, MissingMandatoryValue, OmegaConfBaseException

from gaitphase.core.errors import GaitPhaseError

Config = dict[str, Any]
_OPEN = re.compile(r"\+{0,2}((model|baseline)\.(grid|build|estimator)|gate\.grid|(baseline_)?features\.extra)\.\w")


def config_folder() -> Path:
    """The shipped ``conf``: inside the package in a wheel, and at the project's root in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "conf" if (package / "conf").is_dir() else package.parents[1] / "conf"


def locate(overrides: Sequence[str], folder: Path | None = None) -> tuple[list[str], Path]:
    """The overrides and the folder to compose from, given the user's own ``conf`` (by default ``./conf``).

    A whole copy of the shipped folder takes its place. Any other adds choices to its groups.
    """
    if folder is not None and not folder.is_dir():
        raise GaitPhaseError(f"{folder}: is not a folder of configuration files")
    folder, shipped, quoted = (
        (folder or Path("conf")).resolve(),
        config_folder(),
        [_opened(_listed_range(_quote_path(o))) for o in overrides],
    )
    if not folder.is_dir():
        return quoted, shipped
    if (folder / "config.yaml").is_file() and (folder / "features").is_dir() and (folder / "detector").is_dir():
        return quoted, folder
    for path in folder.glob("*/*.yaml"):
        if (shipped / path.relative_to(folder)).exists():
            raise GaitPhaseError(f"{path}: has the name of a shipped choice, which would hide it; rename it")
    return [*quoted, f"hydra.searchpath=[{_quote(f'file://{folder}')}]"], shipped


def compose_config(overrides: Sequence[str], folder: Path | None = None) -> Config:
    """Plain, resolved data."""
    return resolve(compose_with_hydra(overrides, folder or config_folder()))


def compose_with_hydra(overrides: Sequence[str], folder: Path) -> DictConfig:
    with explained(), initialize_config_dir(str(folder), version_base=None):
        try:
            return compose("config", list(overrides), return_hydra_config=True)
        except ValueError as error:
            raise GaitPhaseError(f"configuration: {' '.join(overrides)}: {str(error).splitlines()[0]}") from error
        except HydraException as error:
            if key := re.match(r"Could not override '([^']+)'", str(error)):
                groups = [o for o in overrides if (folder / re.split("[=@]", o.lstrip("+"))[0]).is_dir()]
                known = _keys(OmegaConf.to_container(compose("config", groups)))
                close = difflib.get_close_matches(key[1], list(known), 1)
                hint = f"; did you mean {close[0]}?" if close else "; `gaitphase config` lists the keys"
                raise GaitPhaseError(f"unknown configuration key {key[1]}{hint}") from error
            raise


def resolve(config: DictConfig) -> Config:
    with explained():
        own = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
        return OmegaConf.to_container(own, resolve=True, throw_on_missing=True)  # type: ignore[return-value]


def load_config(path: Path, overrides: Sequence[str] = ()) -> Config:
    """A whole configuration from one file, such as a run's ``config.yaml``, with ``key=value`` overrides."""
    try:
        with explained():
            config = OmegaConf.load(path)
            if not isinstance(config, DictConfig):
                raise GaitPhaseError(f"{path}: holds no configuration")
            for override in map(_opened, overrides):
                _override(config, override, path)
            return resolve(config)
    except (OSError, UnicodeError) as error:
        raise GaitPhaseError(f"{path}: cannot be read: {error}") from error


def _override(config: DictConfig, override: str, path: Path) -> None:
    """A value is YAML, which takes a path as it is. But a grid's ranges are in Hydra's grammar, as everywhere else."""
    OmegaConf.set_struct(config, not override.startswith("+"))
    if _OPEN.match(override) and "{" in override:
        parsed = OverridesParser.create().parse_override(override)
        return OmegaConf.update(config, parsed.key_or_group, parsed.value(), merge=False)
    try:
        return config.merge_with_dotlist([override.lstrip("+")])
    except ConfigAttributeError as error:
        raise GaitPhaseError(f"{path}: has no key {error.full_key}. If it is a newer one, put + before it") from error


def as_yaml(config: Config) -> str:
    return yaml.safe_dump(config, sort_keys=False, allow_unicode=True)


def flatten(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in config.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


@contextmanager
def explained() -> Iterator[None]:
    """Turn Hydra's errors into ours, without its search paths and type names."""
    try:
        yield
    except MissingMandatoryValue as error:
        raise GaitPhaseError(f"{error.full_key} needs a value: add {error.full_key}=...") from error
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        message = re.split(r"Config search path|See https|    full_key", str(error))[0]
        raise GaitPhaseError(f"configuration: {' '.join(message.split())}") from error


def _keys(config: Any) -> Iterator[str]:
    yield from config
    yield from (key for key, _ in flatten(config))


def _opened(override: str) -> str:
    """The keys of a grid, and of the user's own parts, are not known beforehand. So they need no plus."""
    return f"++{override.lstrip('+')}" if _OPEN.match(override) else override


def _listed_range(override: str) -> str:
    """Hydra cannot put a range in place of a grid's list, but it can put a list of one range there."""
    return re.sub(r"(\.grid\.\w+=)(\{[^{}]*\b(low|high) *:[^{}]*\})$", r"\1[\2]", override)


def _quote(text: str) -> str:
    return "'" + text.replace("'", "\\'") + "'"


def _quote_path(override: str) -> str:
    """Hydra's grammar refuses brackets and accents in a bare value, which paths often have."""
    key, equals, value = override.partition("=")
    is_path = key == "out" or key.endswith((".source", ".layout", ".manifest", ".labels_from"))
    is_sweep = "," in value and key != "out" and not Path(value).exists()
    if equals and is_path and value not in ("", "null") and value[0] not in "'\"" and not is_sweep:
        return f"{key}={_quote(value)}"
    return override

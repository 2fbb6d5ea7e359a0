"""A run's folder. Each stage owns one subfolder, and replaces it whole or not at all."""

import hashlib
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.files import read_json, write_json

FORMAT_VERSION = 2
"""Version 2 adds to the labels and the results. What version 1 lacks of them has defaults, so it is read as it is."""

RECORD = ".stage.json"
"""In every stage's folder: the files that the stage wrote, their fingerprint, its settings and what it read."""

FOLDERS = {
    "prepare": "prepared",
    "features": "features",
    "train": "trained",
    "benchmark": "benchmark",
    "export": "model",
    "report": "plots",
}
LOOSE_FILES = {
    "leaderboard.csv": "benchmark",
    "metrics.json": "benchmark",
    "report.html": "report",
    "config.yaml": "report",
}
"""The files beside the folders, and the stage that writes each once its folder is in place."""

_MODEL_INPUTS = ("model.detector", "model.grid", "baseline.detector", "baseline.grid")
_GATE_INPUTS = ("gate.classifiers", "gate.features", "gate.augment")
SETTINGS = {
    "prepare": ("dataset", "also", "test", "prepare"),
    "features": ("seed", "features", "baseline_features", *_MODEL_INPUTS, *_GATE_INPUTS),
    "train": ("seed", "model", "baseline", "gate", "split", "search"),
    "benchmark": ("seed", "detector", "shipped", "study"),
    "export": ("export",),
    "report": (),
}
"""The configuration that each stage's result depends on. dvc.yaml lists the same."""


@dataclass(frozen=True)
class RunFolder:
    root: Path

    @property
    def checkpoints(self) -> Path:
        return self.root / ".gaitphase" / "checkpoints"

    def check(self) -> None:
        """Refuse a folder in which a run would replace something that no run wrote."""
        if self.root.exists() and not self.root.is_dir():
            raise GaitPhaseError(f"out={self.root}: is a file, not a folder")
        foreign = []
        for stage in FOLDERS:
            target, _, old = self._paths(stage)
            if not self.has(stage) and not old.exists():
                foreign += [target] if target.exists() and (target.is_file() or any(target.iterdir())) else []
                foreign += [
                    self.root / n for n, owner in LOOSE_FILES.items() if owner == stage and (self.root / n).exists()
                ]
        if foreign:
            raise GaitPhaseError(f"{foreign[0]}: was not written by a gaitphase run; move it, or choose another out=")

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out, and finish what a killed one left."""
        self.check()
        try:
            (self.root / ".gaitphase").mkdir(parents=True, exist_ok=True)
            held = FileLock(self.root / ".gaitphase" / "lock").acquire(timeout=0)
        except Timeout as error:
            raise GaitPhaseError(f"out={self.root}: another run is writing here") from error
        except OSError as error:
            raise GaitPhaseError(f"out={self.root}: cannot be written: {error.strerror}") from error
        with held:
            for stage in FOLDERS:
                self._settle(stage)
            yield

    @contextmanager
    def writing(self, stage: str, config: Mapping[str, Any], reads: tuple[str, ...] = ()) -> Iterator[Path]:
        """Yield an empty folder, which becomes the stage's once the block has ended well."""
        inputs = {earlier: self.record(earlier)["fingerprint"] for earlier in reads}
        target, draft, old = self._paths(stage)
        draft.mkdir(parents=True)
        try:
            yield draft
            files = sorted(path.relative_to(draft).as_posix() for path in draft.rglob("*") if path.is_file())
            record = {"format_version": FORMAT_VERSION, "fingerprint": _fingerprint(draft, files), "inputs": inputs}
            settings = {key: _at(config, key) for key in SETTINGS[stage]}
            write_json(draft / RECORD, record | {"settings": settings, "files": files})
            if target.exists():
                target.rename(old)
            draft.rename(target)
        finally:
            self._settle(stage)

    def read(self, stage: str) -> Path:
        """A finished stage's folder, provided that what it was made from is still what is here."""
        for earlier, fingerprint in self.record(stage)["inputs"].items():
            present = (self.root / FOLDERS[earlier] / RECORD).is_file()
            if present and self.record(earlier)["fingerprint"] != fingerprint:
                raise GaitPhaseError(
                    f"{self.root / FOLDERS[stage]}: is older than the {earlier} stage; run `gaitphase {stage}` again"
                )
        return self.root / FOLDERS[stage]

    def has(self, stage: str) -> bool:
        return (self.root / FOLDERS[stage] / RECORD).is_file()

    def record(self, stage: str) -> dict[str, Any]:
        path = self.root / FOLDERS[stage] / RECORD
        if not path.is_file():
            raise GaitPhaseError(f"{path.parent}: is missing; run `gaitphase {stage}` first, with the same out=")
        record = read_json(path)
        if not isinstance(record, dict) or not isinstance(record.get("format_version"), int):
            raise GaitPhaseError(f"{path}: is damaged; run `gaitphase {stage}` again")
        if record["format_version"] > FORMAT_VERSION:
            raise GaitPhaseError(f"{path.parent}: was written by a newer gaitphase; upgrade to read it")
        return record

    def config_as_run(self, config: Mapping[str, Any]) -> dict[str, Any]:
        """``config`` with the settings that the stages here really ran with, which differ if they ran one by one."""
        merged = dict(config)
        for stage in reversed(FOLDERS):
            for key, value in self.record(stage)["settings"].items() if self.has(stage) else ():
                section, _, inner = key.partition(".")
                if inner != "grid" or not self.has("train"):  # training may search less than the features allow
                    merged[section] = {**merged[section], inner: value} if inner else value
        return merged

    def _paths(self, stage: str) -> tuple[Path, Path, Path]:
        name, scratch = FOLDERS[stage], self.root / ".gaitphase"
        return self.root / name, scratch / f"{name}.new", scratch / f"{name}.old"

    def _settle(self, stage: str) -> None:
        """Drop a draft. Put a replaced folder back if its successor never came, or else hand on the user's files."""
        target, draft, old = self._paths(stage)
        shutil.rmtree(draft, ignore_errors=True)
        if not old.exists():
            return
        if not target.exists():
            old.rename(target)
            return
        ours = {RECORD, *read_json(old / RECORD)["files"]} if (old / RECORD).is_file() else set()
        for path in [path for path in old.rglob("*") if path.is_symlink() or not path.is_dir()]:
            name = path.relative_to(old).as_posix()
            if name not in ours:
                kept = target / name
                while kept.exists():
                    kept = kept.with_name(f"{kept.name}.kept")
                kept.parent.mkdir(parents=True, exist_ok=True)
                path.rename(kept)
            elif name != RECORD:  # the record goes last, so that this can be taken up again
                path.unlink()
        if old.is_symlink():
            old.unlink()
        else:
            shutil.rmtree(old)


def _at(config: Mapping[str, Any], key: str) -> Any:
    """A stored configuration may lack a newer key."""
    section, _, inner = key.partition(".")
    return config[section].get(inner) if inner else config.get(section, {})


def _fingerprint(folder: Path, files: list[str]) -> str:
    digest = hashlib.sha256()
    for name in files:
        with (folder / name).open("rb") as file:
            digest.update(name.encode() + hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:16]

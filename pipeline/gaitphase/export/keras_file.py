"""Opening a .keras file as a stranger would, and making its bytes repeatable."""

import io
import json
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from gaitphase.export.obstacles import NoFormError
from gaitphase.training.framework import keras


def opened(file: bytes) -> Any:
    """The model, in safe mode and without the custom objects that this process happens to know."""
    if not file:
        raise NoFormError("Keras could not save this model when it was trained")
    if names := _custom_objects(file):
        raise NoFormError(f"loading it in Keras needs its maker's own code: {', '.join(names)}")
    registry = keras().saving.get_custom_objects()
    registered = dict(registry)
    registry.clear()
    try:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "model.keras")).write_bytes(file)
            return keras().models.load_model(path, compile=False, safe_mode=True)
    finally:
        registry.update(registered)


def _custom_objects(file: bytes) -> list[str]:
    names = set()

    def note(entries: dict[str, Any]) -> dict[str, Any]:
        kind = entries.get("class_name")
        if kind == "__lambda__":
            names.add("a lambda")
        elif kind and "module" in entries and str(entries["module"]).partition(".")[0] != "keras":
            names.add(str(entries.get("config") if kind == "function" else kind))
        return entries

    with zipfile.ZipFile(io.BytesIO(file)) as archive:
        config = json.loads(archive.read("config.json"))
    config.pop("compile_config", None)
    json.loads(json.dumps(config), object_hook=note)
    return sorted(names)


def make_repeatable(path: Path) -> None:
    """Take the date and memory addresses out, so that equal models have equal bytes."""
    numbers: dict[int, int] = {}

    def lasting(entries: dict[str, Any]) -> dict[str, Any]:
        entries.pop("date_saved", None)
        address = entries.pop("shared_object_id", None)
        if address and entries.get("class_name") != "DTypePolicy":  # a layer that two models share must stay one
            entries["shared_object_id"] = numbers.setdefault(address, len(numbers) + 1)
        return entries

    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            if name.endswith(".json"):
                content = json.dumps(json.loads(content, object_hook=lasting)).encode()
            archive.writestr(zipfile.ZipInfo(name), content)

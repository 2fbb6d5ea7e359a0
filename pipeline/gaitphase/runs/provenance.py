"""Which code, and which sweep, made a result."""

import subprocess
from dataclasses import dataclass


@dataclass(frozen=True)
class SweepJob:
    """``sweep`` is the same for all jobs of one sweep. ``overrides`` set this one apart."""

    sweep: str
    overrides: tuple[str, ...]

    @property
    def params(self) -> dict[str, str]:
        return {key.lstrip("+~"): value for key, _, value in (own.partition("=") for own in self.overrides)}


def current_commit() -> str | None:
    """The commit of the repository that the command runs in, marked if there are uncommitted changes."""
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True, timeout=30).stdout.strip()
    except (OSError, subprocess.SubprocessError):
        return None

"""The one error that users see."""


class GaitPhaseError(Exception):
    """A problem with the user's files, options or configuration. The message names the cause and, if known, the fix."""


class UnlabelledError(GaitPhaseError):
    """A data set was read whole, but has no labels."""


class CodeRefusedError(GaitPhaseError):
    """Something stored would import the code of these names, and the caller has not allowed that."""

    def __init__(self, names: list[str]) -> None:
        super().__init__(
            f"needs to import {', '.join(names)}. If you trust that code, pass --allow-code, or allow_code=True"
        )

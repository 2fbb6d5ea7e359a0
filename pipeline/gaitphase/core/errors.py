"""The one error that users see."""


class GaitPhaseError(Exception):
    """A problem with the user's files, options or configuration. The message names the cause and, if known, the fix."""


class UnlabelledError(GaitPhaseError):
    """A data set was read whole, but has no labels."""

"""Marks on a parameter's type that tell the configuration what it may be."""

from typing import Annotated

ABOVE_ZERO = "above zero"
"""No number among our own parameters is negative, and one with this mark is not zero either."""

AUTO = "auto"
"""The configuration may give this word, and leave the value to the data."""

Positive = Annotated[float, ABOVE_ZERO]
Count = Annotated[int, ABOVE_ZERO]

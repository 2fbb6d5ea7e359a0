import pandas as pd
import pytest

from gaitphase.report.words import MISSING, column_text


@pytest.mark.parametrize("dtype", ["Int64", "boolean", "float64", "object"])
def test_a_missing_value_of_any_type_is_a_dash(dtype):
    assert column_text(pd.Series([1, None], dtype=dtype))[1] == MISSING


def test_tiny_values_of_either_sign_are_not_rounded_to_zero():
    assert column_text(pd.Series([2e-5, -2e-5, 0.0, 0.5])) == ["2.0e-05", "−2.0e-05", "0.000", "0.500"]

import math

import pytest

from fdcore.report import wording


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1.23456, "1.23"),
        (-0.0, "0"),
        (12345, "12,300"),
        (1e-5, "10⁻⁵"),
        (-2.5e-7, "−2.5×10⁻⁷"),
        (math.nan, "–"),
    ],
)
def test_numbers_have_three_digits(value, text):
    assert wording.number(value) == text


def test_an_estimate_is_rounded_to_its_interval():
    assert wording.estimate(1.405312, 0.01234) == "1.405 ± 0.012"
    assert wording.estimate(1.405312, math.nan) == "1.405"


def test_a_range_skips_what_is_missing_and_says_one_value_once():
    assert wording.changes([0.5, math.nan, -0.02]) == "−2.0% to +50%"
    assert wording.changes([95, -0.02]) == "×0.98 to ×96"
    assert wording.span([2.0001, 2.0002]) == "2"


@pytest.mark.parametrize(
    ("level", "text"), [(1, "1st"), (5, "5th"), (12, "12th"), (22, "22nd"), (2.5, "2.5th")]
)
def test_percentiles_are_ordinals(level, text):
    assert wording.percentile(level) == f"{text} percentile"

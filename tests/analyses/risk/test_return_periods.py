import pytest

import knockon
from tests.builders.maps import text_file

MODEL = knockon.parse("a b c")


def warnings_of(table):
    return knockon.risk(MODEL, scenarios=text_file("s.csv", table)).warnings


@pytest.mark.parametrize(
    "rows", ["10-year,0.1,a\n100-year,0.01,b", "small,0.1,a\nlarge,0.01,a b\nfire,0.03,c"]
)
def test_one_over_a_return_period_gets_the_right_probabilities(rows):
    (warning,) = warnings_of(f"scenario,probability,failed\n{rows}")
    assert warning.endswith("use --hazard, or as their probability write 0.045, 0.055.")


@pytest.mark.parametrize(
    "rows",
    [
        "flood,0.1,a\nquake,0.01,b",
        "small,0.045,a\nlarge,0.055,a b",
        "x,0.5,a\ny,0.25,a b\nz,0.25,c",
    ],
)
def test_other_probabilities_get_no_warning(rows):
    assert warnings_of(f"scenario,probability,failed\n{rows}") == ()


def test_a_column_of_return_periods_is_not_passed_over():
    (warning,) = warnings_of("scenario,return period,failed\nx,10,a\ny,100,b")
    assert "this mean is not the annual loss" in warning


def test_entities_whose_probability_is_one_over_their_return_period():
    text = "a {probability=0.01, return_period=100}\nb {probability=0.1, return_period=10}"
    assert "use --hazard" in knockon.risk(knockon.parse(text), samples=10).warnings[0]

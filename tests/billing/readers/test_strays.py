"""A column of numbers that cannot be placed is asked about, unless it can change nothing."""

import pytest

from rates.errors import Refused
from tests.billing.readers.test_roles import hourly, kwh


@pytest.mark.parametrize(
    "heading", ["Factor", "K", "Kh", "CTR", "Ratio", "Loss factor", "Bill Factor", "Meter const.", "Faktor"]
)
def test_what_may_be_a_multiplier_is_asked_about(heading):
    file = hourly(f"kWh,{heading}", "5,40", "6,40")
    with pytest.raises(Refused, match=f'roles = {{ "{heading}" = "multiplier" }}'):
        kwh(file)
    assert kwh(file, roles={heading: "multiplier"}) == {1: 200, 2: 240}
    assert kwh(file, roles={heading: "ignored"}) == {1: 5, 2: 6}


def test_choosing_the_value_does_not_settle_a_factor():
    with pytest.raises(Refused, match='"Factor"'):
        kwh(hourly("North kWh,South kWh,Factor", "5,1,40", "6,2,80"), column="North")


def test_what_may_be_a_status_is_asked_about():
    file = hourly("kWh,Q", "5,0", "0,9", "6,0")
    with pytest.raises(Refused, match='"Q"'):
        kwh(file)
    assert kwh(file, roles={"Q": "status"}, statuses={"0": "actual", "9": "missing"}) == {1: 5, 3: 6}


def test_a_letter_that_stands_only_beside_zeros_is_asked_about():
    file = hourly("kWh,Q", "5,G", "0,N", "6,G")
    with pytest.raises(Refused, match='"Q" = "status"'):
        kwh(file)
    assert kwh(file, roles={"Q": "status"}, statuses={"G": "actual", "N": "missing"}) == {1: 5, 3: 6}
    assert kwh(hourly("kWh,Q", "5,G", "0,N", "6,N")) == {1: 5, 2: 0, 3: 6}
    assert kwh(hourly("kWh,Q", "5,", "0,M", "6,")) == {1: 5, 3: 6}


@pytest.mark.parametrize("heading", ["Demand (kW)", "kW", "Aux kWh"])
def test_a_unit_alone_does_not_win_over_what_may_be_the_usage(heading):
    file = hourly(f"Alder,{heading}", "2,5", "3,6")
    with pytest.raises(Refused, match="say which with column"):
        kwh(file)
    assert kwh(file, column="Alder", unit="kWh") == {1: 2, 2: 3}


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Factor", (1, 1, 1)),
        ("Power factor", (0.9, 0.9, 0.9)),
        ("Load factor", (0.5, 0.5, 0.5)),
        ("Premise", (40, 40, 40)),
        ("ESIID", (10443720001, 10443720001, 10443720001)),
        ("Spare", (0, 0, 0)),
        ("", (0, 1, 2)),
        ("Seq", (7, 8, 9)),
        ("HDD", (3, 3, 9)),
        ("Holiday", (0, 0, 1)),
    ],
)
def test_a_column_that_can_change_nothing_brings_no_question(heading, cells):
    rows = (f"{cell},{value}" for cell, value in zip(cells, (5, 6, 4), strict=True))
    assert kwh(hourly(f"{heading},kW", *rows)) == {1: 5, 2: 6, 3: 4}


def test_a_flat_meter_beside_the_one_that_is_wanted_brings_no_question():
    assert kwh("hour_ending,wanted,k,mill|@T01:00-07:00,5,40,40|@T02:00-07:00,6,40,40", unit="kWh") == {1: 5, 2: 6}

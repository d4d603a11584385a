"""What the title rows say of every row counts as a column that said it would."""

import pytest

from rates.errors import Refused
from tests.billing.readers.test_roles import hourly, kwh
from tests.support.files import read

DIAL, ENERGY = hourly("Cumulative kWh", 100, 103, 110), hourly("kWh", 3, 7)
TWICE = ["Multiplier: 2", "Multiplier,2", "Meter 5512 multiplier = x2.0", "CT ratio: 400|Billing multiplier:,2"]


@pytest.mark.parametrize("title", [*TWICE, "Meter,Multiplier|5512,2"])
def test_a_multiplier_scales_a_register_and_is_only_mentioned_above_energy(title):
    assert kwh(f"Meter: 5512|{title}||{DIAL}") == {2: 6, 3: 14}
    assert kwh(f"{title}||{ENERGY}") == {1: 3, 2: 7}
    assert "multiplier of 2" in read(f"{title}||{ENERGY}".replace("|", "\n").replace("@", "2022-04-12")).warnings[0]
    assert kwh(f"{title}||{ENERGY}", roles={"Multiplier": "multiplier"}) == {1: 6, 2: 14}
    assert kwh(f"{title}||{ENERGY}", roles={"Multiplier": "ignored"}) == {1: 3, 2: 7}


@pytest.mark.parametrize(
    "title",
    [
        "Multiplier: 1",
        "Multiplier: N/A",
        "Multiplier: 40 (already applied)",
        "Channel: kWh Delivered",
        "Channel: Net kWh",
        "Channel: Rec Center",
        "Received: 2022-05-01",
        "Total kWh received: 12",
        "Channel 1: kWh Delivered|Channel 2: kWh Received",
    ],
)
def test_a_title_that_changes_nothing_brings_no_question(title):
    assert kwh(f"{title}||{ENERGY}") == {1: 3, 2: 7}


@pytest.mark.parametrize("title", ["Multiplier: 1,200", "CT ratio: 200:5"])
def test_a_multiplier_that_is_not_one_number_is_refused(title):
    with pytest.raises(Refused, match="is not a multiplier"):
        kwh(f"{title}||{DIAL}")


@pytest.mark.parametrize(
    "title",
    ["Channel: kWh Received", "Channel 2,kWh Rec", "Meter: 5 Flow direction: Reverse Unit: kWh", "kWh exported"],
)
def test_received_energy_is_read_only_when_asked_for(title):
    with pytest.raises(Refused, match="say which with direction"):
        kwh(f"{title}||{ENERGY}")
    assert kwh(f"{title}||{ENERGY}", direction="received") == {1: 3, 2: 7}


@pytest.mark.parametrize(
    "file",
    [
        f"Multiplier: 2||{hourly('Raw kWh', 3, 7)}",
        f"Multiplier: 2 (not applied)||{ENERGY}",
        f"Scale: 1000||{ENERGY}",
        f"{ENERGY}|Multiplier: 2|@,3,4",
    ],
)
def test_a_multiplier_that_may_be_still_to_apply_is_asked_about(file):
    with pytest.raises(Refused, match='"Multiplier" = "multiplier"'):
        kwh(file)


def test_a_note_may_be_the_first_to_give_a_direction_or_a_multiplier():
    file = f"{ENERGY}|Channel: kWh Received|@,3,4"
    assert (kwh(file), kwh(file, direction="received")) == ({1: 3, 2: 7}, {3: 4})
    assert kwh(f"{DIAL}|Multiplier: 2") == {2: 6, 3: 14}
    with pytest.raises(Refused, match="row 3: has no multiplier"):
        kwh(f"{DIAL}|Multiplier: 2|@,4,120")


def test_a_meter_in_the_titles_is_one_of_the_files_names():
    assert "alderin" in read("Meter ID:,Alder-In\n\nDate,HE,kWh\n2022-04-12,1,5").names


def test_each_block_goes_by_its_own_title():
    file = f"Channel: kWh Del||{ENERGY}||Channel: kWh Rec||{hourly('kWh', 1, 2)}"
    assert (kwh(file), kwh(file, direction="received")) == ({1: 3, 2: 7}, {1: 1, 2: 2})


@pytest.mark.parametrize("heading", ["Channel", "Units", "UOM", "Type", "Register"])
def test_del_and_rec_are_flows_in_cells(heading):
    file = f"Date,HE,{heading},Value|@,1,kWh Del,5|@,1,kWh Rec,2|@,2,kWh Rec,1"
    assert (kwh(file), kwh(file, direction="received")) == ({1: 5}, {1: 2, 2: 1})


def test_del_and_rec_are_flows_in_headings():
    assert kwh(hourly("kWh Del,kWh Rec", "7,")) == {1: 7}
    both = hourly("kWh Del,kWh Rec", "7,2")
    assert (kwh(both, direction="delivered"), kwh(both, direction="received")) == ({1: 7}, {1: 2})

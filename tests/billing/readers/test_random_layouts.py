"""Known readings, written in random layouts, give those readings or a question, and never others."""

import csv
import io
from datetime import UTC, date, timedelta
from decimal import Decimal
from random import Random
from zoneinfo import ZoneInfo

from rates.errors import Refused
from rates.hours import first_hour
from tests.support.files import by_hour, clock, read

DAYS = [date(2022, 4, 12), date(2022, 3, 13), date(2022, 11, 6), date(2023, 12, 31)]
ENERGY = ["{}", "Usage ({})", "Delivered{}", "interval_{}", "Hourly {}", "{} from BPA", "Alder {}", "Usage"]
DECOYS = ["kWh Cost", "Peak Demand (kW)", "Forecast (MWh)", "kVARh", "Temperature", "Received kWh", "Hourly price"]
MARKS = [("Actual", "Estimated", "Missing"), ("A", "E", "Invalid"), ("", "est", "no data"), ("0", "8", "9")]
DENVER = ZoneInfo("America/Denver")


def written(hour, minutes, form="%Y-%m-%d %H:%M", **zone):
    return clock(hour, minutes, **zone).strftime(form)


CLOCKS = {
    "ends": lambda h, a, b: {"Interval Start": written(h, a), "Interval End": written(h, b)},
    "offsets": lambda h, a, b: {"from": clock(h, a).isoformat(), "to": clock(h, b).isoformat()},
    "span": lambda h, a, b: {"Time period": f"{written(h, a)} to {written(h, b)}"},
    "duration": lambda h, a, b: {"Period ending": clock(h, b).isoformat(), "Duration": b - a},
    "apart": lambda h, a, b: {
        "Start Date": written(h, a, "%m/%d/%Y"),
        "Start Time": written(h, a, "%H:%M:01"),
        "End Date": written(h, b, "%m/%d/%Y"),
        "End Time": written(h, b, "%I:%M:%p"),
    },
    "two clocks": lambda h, a, b: {
        "Local time at end": written(h, b, zone=DENVER),
        "UTC time at end": written(h, b, zone=UTC),
    },
    "numbered": lambda h, a, b: {
        "Trade Date": clock(h).date(),
        "Hour Ending": h - first_hour(clock(h).date()) + 1,
        "Interval": b // (b - a),
    },
}


def laid_out(dice):
    """A file, the kWh that it holds by hour, and the hours that it marks as estimates."""
    day, kind = dice.choice(DAYS), dice.choice(list(CLOCKS))
    hours = range(first_hour(day), first_hour(day + timedelta(days=1)) + dice.randint(0, 5))
    own_lengths = kind not in ("two clocks", "numbered")
    lengths = dice.sample([15, 30, 60], 2) if own_lengths else [dice.choice([15, 30, 60])] * 2
    swap, unit = dice.choice(hours), dice.choice(["Wh", "kWh", "MWh", "kW", "MW"])
    heading, marks = dice.choice(ENERGY).format(unit), dice.choice([None, *MARKS])
    decoys, flows = dice.sample(DECOYS, dice.randint(0, 3)), dice.random() < 0.25
    rows, kwh, estimated = [], {}, set()
    for hour in hours:
        length = lengths[hour >= swap]
        shares = [dice.randint(1, 9999) for _ in range(60 // length)]
        states = [dice.choices(range(3), [18, 1, 1])[0] if marks else 0 for _ in shares]
        if 2 not in states:
            kwh[hour] = sum(shares)
            estimated |= {hour} if 1 in states else set()
        for at, (share, state) in enumerate(zip(shares, states, strict=True)):
            value = Decimal(share * (1 if "h" in unit else len(shares))).scaleb({"W": 3, "k": 0, "M": -3}[unit[0]])
            row = CLOCKS[kind](hour, at * length, (at + 1) * length) | {heading: f"{value * (state != 2):f}"}
            row |= {decoy: dice.randint(1, 24) for decoy in decoys} | ({"Status": marks[state]} if marks else {})
            row |= ({"UOM": unit} if heading == "Usage" else {}) | ({"Direction": "Delivered"} if flows else {})
            rows += [row, row | {heading: 7, "Direction": "Received"}] if flows else [row]
    output = io.StringIO()
    writer = csv.DictWriter(output, dice.sample(list(rows[0]), len(rows[0])), delimiter=dice.choice(",\t"))
    writer.writeheader()
    writer.writerows(rows)
    return output.getvalue(), kwh, estimated


def test_random_layouts_give_the_readings_or_a_question():
    asked = 0
    for seed in range(300):
        file, kwh, estimated = laid_out(Random(seed))
        try:
            reading = read(file)
        except Refused as refusal:
            assert any(key in str(refusal) for key in ("with column", "statuses =")), (seed, refusal)
            asked += 1
            continue
        if any("comes twice" in warning for warning in reading.warnings):  # The meter was swapped in the repeated hour.
            assert by_hour(reading).items() < kwh.items(), seed
            continue
        assert by_hour(reading) == kwh, (seed, reading.warnings)
        assert {month.hours[at] for month, each in reading.estimated.items() for at in each} == estimated, seed
    assert asked < 130

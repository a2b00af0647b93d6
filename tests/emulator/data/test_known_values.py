"""Made-up files in publishers' layouts, each with a value that is known."""

from datetime import datetime
from pathlib import Path

import pytest

import emulator
from emulator import InputError
from emulator.calendar import find_zone, instant

SAMPLES = Path(__file__).parent / "samples"
NEW_YORK, SEEDED = {"timezone": "America/New_York"}, {"make_forecast": "seeded"}


def demand(**keys):
    paths = {key: SAMPLES / keys[key] for key in ("file", "forecast", "actual") if key in keys}
    return emulator.load_scenario({"demand": keys | paths}).inputs.demand


def hour_at(series, utc):
    return (
        int(datetime.fromisoformat(f"{utc}Z").timestamp() - instant(series.start, find_zone(series.timezone))) // 3600
    )


@pytest.mark.parametrize(
    ("keys", "utc", "actual", "forecast"),
    [
        ({"forecast": "vintages_forecast.csv", "actual": "vintages_actual.csv"}, "2024-06-03 18:00", 653, 613),
        ({"file": "eia_api.csv"} | NEW_YORK, "2024-06-03 04:00", 5000, 5003),
        ({"file": "CAISO-demand-20240603.csv"}, "2024-06-03 07:00", 21_000, 20_000),
        ({"forecast": "smard_de.csv", "actual": "smard_de_actual.csv"}, "2021-07-20 00:00", 40_200.25, 40_200.25),
        ({"file": "aemo.csv", "timezone": "Australia/Brisbane"} | SEEDED, "2021-07-20 14:00", 6495, None),
        ({"file": "pjme.csv"} | NEW_YORK | SEEDED, "2021-03-15 04:00", 32_500, None),
        ({"file": "neso.csv", "timezone": "Europe/London"} | SEEDED, "2021-01-20 00:00", 30_015, None),
        ({"file": "man_kw.csv", "timezone": "Asia/Tokyo"} | SEEDED, "2021-07-19 15:00", 30_000, None),
        ({"file": "pjm.csv", "zone": "DOM"} | SEEDED, "2021-01-21 00:00", 12_190, None),
        ({"file": "smd_sheets.xlsx", "zone": "ME"} | NEW_YORK, "2021-01-20 05:00", 1200, 1205),
        ({"file": "ercot_dst.xlsx", "zone": "ERCOT"} | SEEDED, "2021-11-07 06:00", 30_100, None),
        ({"file": "ercot_dst.xlsx", "zone": "ERCOT"} | SEEDED, "2021-11-07 07:00", 30_200, None),
        ({"file": "smd_24_rows.xlsx"} | NEW_YORK, "2021-03-14 07:00", 12_030, 12_035),
        ({"file": "27_columns.xlsx"}, "2024-06-03 00:00", 5020, 5023),
    ],
    ids=lambda value: value.get("file", value.get("actual")) if isinstance(value, dict) else "",
)
def test_the_value_at_an_instant(keys, utc, actual, forecast):
    series = demand(**keys)
    hour = hour_at(series, utc)
    assert series.actual_mw[hour] == actual
    assert forecast is None or series.day_ahead_mw()[hour] == forecast
    assert series.facts["notes"] == series.facts["repairs"] == []


def test_a_padded_spring_day_has_23_hours():
    assert demand(file="smd_24_rows.xlsx").midnights == [0, 24, 47, 71]


def test_each_source_has_a_line_that_says_what_was_read():
    assert demand(file="pjm.csv", zone="DOM", **SEEDED).facts["read"] == [
        "demand forecast: made from the actuals with a seeded error of 5%",
        "demand actual: PJM; column 'mw'; zone DOM; America/New_York, from stamps in UTC; "
        "stamps start their intervals; in MW; mean 12,235.0 MW",
    ]
    assert (
        demand(file="pjme.csv", **NEW_YORK, **SEEDED)
        .facts["read"][1]
        .startswith(
            "demand actual: general rules; column 'PJME_MW'; no zone; America/New_York; stamps end their intervals"
        )
    )


def test_a_scenario_in_shift_jis():
    assert emulator.load_scenario(SAMPLES / "sjis.toml").title == "電力表示"


def test_a_fleet_or_a_scenario_is_refused_for_its_real_fault():
    with pytest.raises(InputError, match="the name column is missing"):
        emulator.load_scenario({"fleet": str(SAMPLES / "fleet_no_name.csv")})
    for content in ("", "\ufeff \n\n", "# days = 2\n"):
        Path("empty.toml").write_text(content, encoding="utf-8")
        with pytest.raises(InputError, match="is empty"):
            emulator.load_scenario("empty.toml")

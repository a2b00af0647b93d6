"""Each publisher's file against values taken straight from its text."""

import csv
import io
import zipfile
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

import emulator

OFFSETS = {"EST": "-0500", "EDT": "-0400"}


@pytest.fixture
def load(real_data):
    def series(changes=None, **demand):
        paths = {key: str(real_data / demand[key]) for key in ("file", "forecast", "actual") if key in demand}
        scenario = emulator.load_scenario({"demand": demand | paths, "real_time": {"window_hours": 3}}, changes)
        assert emulator.run(scenario.changed({"days": 1}) if changes is None else scenario).finished
        return scenario.inputs.demand

    return series


@pytest.fixture
def rows(real_data):
    def cells(pattern, member=None, delimiter=","):
        (path,) = real_data.glob(pattern)
        data = zipfile.ZipFile(path).read(member) if member else path.read_bytes()
        return list(csv.reader(io.StringIO(data.decode("utf-8-sig")), delimiter=delimiter))[1:]

    return cells


def column(rows, index):
    return [float(row[index].replace(",", "")) for row in rows]


def hourly_means(rows, hours, zone="MILLWD"):
    """Second by second from the first row's midnight, each reading holding since the one before."""
    readings = [
        (datetime.strptime(f"{row[0]} {OFFSETS[row[1]]}", "%m/%d/%Y %H:%M:%S %z").timestamp(), float(row[4]))
        for row in rows
        if row[2] == zone and row[4]
    ]
    first, seconds = readings[0][0], np.full(hours * 3600, readings[-1][1])
    for (start, _), (end, mw) in pairwise(readings):
        seconds[int(start - first) : int(end - first)] = mw
    return seconds.reshape(hours, -1).mean(axis=1)


@pytest.mark.parametrize(("day", "hours"), [("20190310", 23), ("20190623", 24), ("20191103", 25), ("20191212", 24)])
def test_nyiso_archives(load, rows, day, hours):
    run, month = {"start": f"{day[:4]}-{day[4:6]}-{day[6:]}", "days": 1}, day[:6]
    series = load(
        run, forecast=f"nyiso/2019/isolf/{month}*", actual=f"nyiso/2019/pal/{month}01pal_csv.zip", zone="millwd"
    )
    assert series.day_ahead_mw().tolist() == column(rows(f"nyiso/2019/isolf/{month}*", f"{day}isolf.csv"), 8)[:hours]
    two_days = [row for each in (day, int(day) + 1) for row in rows(f"nyiso/2019/pal/{month}*", f"{each}pal.csv")]
    assert series.actual_mw[:hours] == approx(hourly_means(two_days, hours))


def test_pal_fits_nyisos_own_hourly_means_when_its_stamps_are_ends(real_data):
    def hourly(actual, **keys):
        demand = {"actual": real_data / "nyiso/2019" / actual, "zone": "N.Y.C.", "make_forecast": "seeded"}
        scenario = emulator.load_scenario({"start": "2019-08-01", "days": 9, "demand": demand | keys})
        return scenario.inputs.demand.actual_mw[: 9 * 24]

    def distance(**keys):
        return np.abs(hourly("pal/201908*", **keys) - hourly("palIntegrated")).mean()

    # Both figures are from sampling the two files second by second with pandas.
    assert (distance(), distance(stamps="start")) == approx((9.642, 28.174), abs=1e-3)


def test_nyiso_integrated_load(load, rows):
    files = {"forecast": "nyiso/2019/isolf", "actual": "nyiso/2019/palIntegrated", "zone": "NYC"}
    series = load({"start": "2019-11-03", "days": 1}, **files)
    day = [row for row in rows("nyiso/2019/palIntegrated/20191103*") if row[2] == "N.Y.C."]
    assert series.actual_mw[:25].tolist() == column(day, 4)
    with pytest.raises(emulator.InputError, match="--start 2019-08-01 --days 9"):
        load(**files)
    with pytest.raises(emulator.InputError, match="--zone"):
        load(**files | {"zone": None})
    with pytest.raises(emulator.InputError, match="is a forecast, but was given as the actual"):
        load(forecast=files["actual"], actual=files["forecast"], zone="NYC")


def test_nyiso_daily_files_and_a_forecast_in_utc(load, rows):
    series = load(forecast="nyiso/2023/zonal_forecast_retyped_utc.csv", actual="nyiso/2023/pal", zone="MILLWD")
    assert (series.timezone, series.days) == ("America/New_York", 4)
    assert "covers 2023-08-24 and 3 more days" in series.facts["notes"][0]
    assert series.day_ahead_mw().tolist() == column(rows("nyiso/2023/zonal*"), 9)
    assert series.actual_mw[72:] == approx(hourly_means(rows("nyiso/2023/pal/20230827*"), 24))


def test_nyiso_custom_reports(load, rows):
    series = load(forecast="nyiso/2023/capital_forecast_2023.csv", actual="nyiso/2023/OASIS*")
    assert series.actual_mw.tolist() == column(rows("nyiso/2023/OASIS*"), 3)
    assert series.day_ahead_mw().tolist() == column(rows("nyiso/2023/capital*"), 2)


def test_entsoe(load, rows):
    series, text = load(file="entsoe"), [row for row in rows("entsoe/*") if row[1]]
    assert (series.timezone, series.days) == ("Europe/Berlin", 365)
    assert series.day_ahead_mw().tolist() == column(text, 1)
    assert [mw for mw, row in zip(series.actual_mw, text, strict=True) if row[2].isdigit()] == column(
        [row for row in text if row[2].isdigit()], 2
    )


def test_eia_reformatted(load, rows):
    series, text = load(file="eia930/NYIS.csv"), rows("eia930/NYIS.csv")[24:]
    assert (series.timezone, str(series.start)) == ("UTC", "2015-07-02")
    assert (series.actual_mw.tolist(), series.day_ahead_mw().tolist()) == (column(text, 1), column(text, 2))


def test_eia_grid_monitor(load, rows):
    series, text = load(file="eia930/SCL*"), rows("eia930/SCL*")
    assert (series.timezone, str(series.start), series.days) == ("America/Los_Angeles", "2021-11-02", 29)
    assert series.actual_mw[:96].tolist() == column(text[1:97], 2)
    assert series.day_ahead_mw()[-500:].tolist() == column(text[-500:], 3)
    assert any("forecast: 3 h from 2021-11-07 00:00 PDT" in repair for repair in series.facts["repairs"])


@pytest.mark.parametrize("files", [{"file": "smard"}, {"forecast": "smard/Fore*", "actual": "smard/Act*"}])
def test_smard(load, rows, files):
    series = load(**files)
    assert series.actual_mw.tolist() == column(rows("smard/Act*", delimiter=";"), 2)
    assert series.day_ahead_mw().tolist() == column(rows("smard/Fore*", delimiter=";"), 2)


def test_caiso(load, rows):
    series, text = load(file="caiso/CAISO-demand-20230403.csv"), rows("caiso/*")[1:]
    assert (series.timezone, str(series.start), series.days) == ("America/Los_Angeles", "2023-04-03", 1)
    assert series.actual_mw == approx(np.reshape(column(text, 3), (24, 12)).mean(axis=1))
    assert series.day_ahead_mw() == approx(np.reshape(column(text, 1), (24, 12)).mean(axis=1))


def test_rts_gmlc(load, rows):
    series = load(actual="rts_gmlc/DAY_AHEAD_regional_Load.csv", zone="2", make_forecast="seeded")
    assert series.actual_mw.tolist() == column(rows("rts_gmlc/DAY*"), 5)

import gzip
import io
import zipfile
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

import emulator
from emulator import InputError, limits
from tests.emulator.data.spellings import (
    AUTUMN,
    ENCODINGS,
    LAYOUTS,
    NUMBERS,
    SPRING,
    TIMES,
    ZONE,
    Week,
    assert_same,
    read,
    spelled,
    text,
)

both_changes = pytest.mark.parametrize("week", [SPRING, AUTUMN], ids=["spring", "autumn"])
many = settings(max_examples=120, suppress_health_check=[HealthCheck.function_scoped_fixture])
JUNE = Week(datetime(2019, 6, 1), 24 * 10)


@both_changes
@pytest.mark.parametrize("time", TIMES)
def test_times(week, time):
    assert_same(read(text(spelled(week, time))), week)


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("number", NUMBERS)
def test_numbers(number, delimiter):
    assert_same(read(text(spelled(AUTUMN, number=number), delimiter)), AUTUMN)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("time", ["iso", "date and time", "parts"])
def test_layouts(layout, time):
    assert_same(read(text(spelled(AUTUMN, time, layout=layout))), AUTUMN)


def test_times_of_day_alone_take_their_date_from_the_files_name_or_the_start():
    day = Week(datetime(2019, 6, 1), 24)
    content = text(LAYOUTS["empty rows"](day.rows(lambda start, end: f"{start:%I:%M %p}")))
    assert_same(read(content, "load-20190601.csv"), day)
    assert_same(read(content, changes={"start": "2019-06-01"}), day)
    with pytest.raises(InputError, match="no date"):
        read(content)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings(encoding, newline):
    assert_same(read(text(spelled(AUTUMN, layout="title rows"), newline=newline).encode(encoding)), AUTUMN)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_without_a_mark_may_begin_with_an_empty_cell(encoding):
    assert_same(read(text(spelled(SPRING, layout="extra columns")).encode(encoding)), SPRING)


@given(*map(st.sampled_from, ([SPRING, AUTUMN], list(TIMES), list(NUMBERS), list(LAYOUTS), ",;\t", ENCODINGS)))
@many
def test_any_mixture_of_spellings(week, time, number, layout, delimiter, encoding):
    assert_same(read(text(spelled(week, time, number, layout), delimiter).encode(encoding)), week)


@given(
    st.sampled_from(list(TIMES)),
    st.integers(2, 95),
    st.integers(0, 9),
    st.text(max_size=12) | st.sampled_from(["1e999", "-5", "31.02.2019", "24:61", "NaN"]),
)
@many
def test_a_damaged_cell_is_refused_or_reported_and_spoils_no_other_hour(time, row, column, damage):
    rows = spelled(AUTUMN, time)
    rows[row][column % len(rows[row])] = f"{damage}x" if damage.strip().isdecimal() else damage
    try:
        series = read(text(rows).encode(errors="replace"))
    except InputError as error:
        assert "load.csv" in str(error)  # noqa: PT017
        return
    wrong = np.flatnonzero((series.actual_mw != AUTUMN.actual) | (series.day_ahead_mw() != AUTUMN.forecast))
    assert len(wrong) <= (2 if AUTUMN.edges[row].hour in (1, 2) else 1)
    assert series.facts["repairs"] or not wrong.size


@given(
    st.binary(max_size=300) | st.text('0123456789-:/., ;\t\n"timeforcasul', max_size=300).map(str.encode),
    st.integers(0, 3000),
)
@many
def test_no_bytes_cause_a_traceback(junk, place):
    clean = text(AUTUMN.rows()).encode()
    assert read(clean).actual_mw[:23] == approx(AUTUMN.actual[:23])  # so a refusal below is the junk's doing
    for content in (junk, clean[:place] + junk, gzip.compress(clean)[: place // 4] + junk, b"PK\x03\x04" + junk):
        try:
            series = read(content)
        except InputError:
            continue
        assert series.actual_mw[:23] == approx(AUTUMN.actual[:23])


def in_kw(mw):
    return f"{mw * 1000:.0f}"


def by_day(week):
    rows = [["Date", "Type", *(f"HE{hour}" for hour in range(1, 25)), "Total"]]
    for day in range(week.hours // 24):
        for name, mw in (("Forecast", week.forecast), ("Actual", week.actual)):
            rows.append([f"{week.edges[24 * day]:%Y-%m-%d}", name, *mw[24 * day : 24 * day + 24], 9])
    return rows


def by_role(week):
    pairs = (([time, "DF", forecast], [time, "D", actual]) for time, forecast, actual in week.rows()[1:])
    return [["period", "type", "value"], *(row for pair in pairs for row in pair)]


@pytest.mark.parametrize(
    ("week", "rows"),
    [
        (JUNE, by_day(JUNE)),
        (AUTUMN, by_role(AUTUMN)),
        (JUNE, [["All values in kW"], *JUNE.rows(number=in_kw)]),
        (JUNE, [[*row, "kW" if at else "UOM"] for at, row in enumerate(JUNE.rows(number=in_kw))]),
        (JUNE, [["kW" if at else "UOM", *row] for at, row in enumerate(JUNE.rows(number=in_kw))]),
        (JUNE, [["All times are hour ending"], *JUNE.rows(lambda start, end: f"{end:%Y-%m-%d %H:%M}")]),
        (JUNE, [["Time zone: Asia/Tokyo"], *JUNE.rows(lambda s, e: f"{s + timedelta(hours=13):%Y-%m-%d %H:%M}")]),
        (JUNE, [JUNE.rows()[0], *([at, *row] for at, row in enumerate(JUNE.rows()[1:], 1))]),
        (
            JUNE,
            JUNE.rows(lambda s, e: [f"{s:%d.%m.%Y}" * (s.hour == 0), s.hour + 1], header=["date", "hour", "da", "rt"]),
        ),
        (JUNE, [["hour", "Projected", "Load"], *([at, *row[1:]] for at, row in enumerate(JUNE.rows()[1:], 1))]),
        (
            JUNE,
            [
                [*row, *(["Forecast High (F)", "Actual MVAr"] if not at else [70, 9])]
                for at, row in enumerate(JUNE.rows())
            ],
        ),
    ],
    ids=range(11),
)
def test_other_shapes_and_hints(week, rows):
    assert_same(read(text(rows), changes={"start": week.first.date()}), week)


def test_values_that_are_probably_slips_are_noted():
    rows = JUNE.rows(header=["time", "forecast", "actual (GW)"])
    rows[5][1] = "99999"
    notes = " ".join(read(text(rows)).facts["notes"])
    assert all(part in notes for part in ("reaches 99,999 MW", "demand.unit", "check their columns and units"))
    assert read(text(JUNE.rows())).facts["notes"] == []


def test_one_sheet_of_several(here):
    with xlsxwriter.Workbook("book.xlsx") as book:
        for name, scale in (("East", 2), ("West", 1)):
            sheet = book.add_worksheet(name)
            for number, row in enumerate(JUNE.rows(number=lambda mw, scale=scale: scale * mw)):
                sheet.write_row(number, 0, row)
    with pytest.raises(InputError, match=r"demand\.sheet"):
        read((here / "book.xlsx").read_bytes(), "book.xlsx")
    assert_same(read((here / "book.xlsx").read_bytes(), "book.xlsx", sheet="west"), JUNE)


def test_archives_folders_globs_and_lists(here):
    rows = AUTUMN.rows()
    halves = {"b.csv": text(rows[:40]), "a.csv": text([rows[0], *rows[30:]])}
    assert_same(read(gzip.compress(text(rows).encode()), "load.csv.gz"), AUTUMN)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in (halves | {"__MACOSX/._a.csv": "\0\0", "README.txt": "Hello, world"}).items():
            archive.writestr(name, content)
    assert_same(read(packed.getvalue(), "load.zip"), AUTUMN)
    (here / "my [data]").mkdir()
    for name, content in halves.items():
        (here / "my [data]" / name).write_text(content)
    for source in ("my [data]", "*/?.csv", ["my [data]/a.csv", here / "my [data]/b.csv"]):
        assert_same(emulator.load_scenario({"demand": {"file": source, "timezone": ZONE}}).inputs.demand, AUTUMN)


@pytest.mark.parametrize("split", [False, True])
def test_workbooks(here, split):
    with xlsxwriter.Workbook("book.xlsx", {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        book.add_worksheet("About").write(0, 0, "Demand")
        sheet = book.add_worksheet("Data")
        titles, time = (
            (["Date", "Time"], lambda s, e: [s.date(), s.time()])
            if split
            else (["Time"], lambda s, e: [s.replace(tzinfo=None)])
        )
        for number, row in enumerate(AUTUMN.rows(time, float, [*titles, "Forecast", "Actual"])):
            sheet.write_row(number + 2, 1, row)
    assert_same(read((here / "book.xlsx").read_bytes(), "book.xlsx"), AUTUMN)


def test_data_frames_and_gridstatus_files():
    start = pd.DatetimeIndex([edge.timestamp() * 1e9 for edge in AUTUMN.edges[:-1]], tz="UTC").tz_convert(ZONE)
    times = {"Time": start, "Interval Start": start, "Interval End": start + pd.Timedelta("1h")}
    actual = pd.DataFrame(times | {"Load": AUTUMN.actual, "CAPITL": 1.0, "MILLWD": 2.0})
    forecast = pd.DataFrame(times | {"Publish Time": start.normalize(), "Load Forecast": AUTUMN.forecast})
    actual.to_csv("actual.csv"), forecast.to_csv("forecast.csv")
    indexed = pd.DataFrame({"forecast": AUTUMN.forecast, "actual": AUTUMN.actual}, index=start)
    for demand in (
        {"file": indexed},
        {"forecast": forecast, "actual": actual},
        {"forecast": "forecast.csv", "actual": "actual.csv"},
    ):
        series = emulator.load_scenario({"demand": demand}).inputs.demand
        assert series.timezone == ZONE
        assert_same(series, AUTUMN)


@pytest.mark.parametrize(("week", "zone"), [(AUTUMN, ZONE), (JUNE, "UTC-04:00")])
def test_the_files_offsets_give_the_zone(week, zone):
    series = read(text(spelled(week, "offset")), timezone=None)
    assert series.timezone == zone
    assert_same(series, week)


def test_finer_and_irregular_readings_are_averaged_by_time():
    day = datetime(2019, 6, 1)
    minutes = sorted([*range(0, 1440, 5), 2])
    rows = [
        [str(day + timedelta(minutes=m)), 100, 700 if m == 2 else "" if m == 10 else 100 + m // 60] for m in minutes
    ]
    series = read(text([["time", "forecast", "actual"], *rows]))
    assert series.actual_mw[:2] == approx([(57 * 100 + 3 * 700) / 60, 101])
    quarters = read(text([["time", "forecast", "actual"], *rows]), changes={"real_time.interval_minutes": 15})
    assert quarters.actual_mw[:2] == approx([(12 * 100 + 3 * 700) / 15, 100])


def test_energy_becomes_power_even_where_the_resolution_changes():
    minutes = [*range(0, 1440, 60), *range(1440, 2880, 15)]
    rows = [[str(datetime(2019, 6, 1) + timedelta(minutes=m)), *[100 if m < 1440 else 25] * 2] for m in minutes]
    series = read(text([["time", "forecast [MWh]", "actual [MWh]"], *rows]))
    assert (series.actual_mw, series.facts["repairs"]) == (approx([100] * 48), [])


def test_short_gaps_are_filled_and_reported():
    rows = JUNE.rows()
    del rows[11:13]
    rows[30][2] = "MISSING"
    series = read(text(rows))
    assert series.actual_mw[9:13] == approx(np.linspace(JUNE.actual[9], JUNE.actual[12], 4))
    assert series.actual_mw[31] == approx(JUNE.actual[[30, 32]].mean())
    assert (
        "actual: 2 h from 2019-06-01 10:00 EDT, between load.csv, row 11 and load.csv, row 12"
        in series.facts["repairs"][1]
    )


FAULTS = {
    "is missing for 9 h from 2019-06-03 01:00 EDT, between load.csv, row 50 and load.csv, row 51": lambda rows: (
        rows[:50] + rows[59:]
    ),
    "row 51 and load.csv, row 52 give": lambda rows: [*rows[:51], [*rows[50][:2], "7"], *rows[51:]],
    "row 51: 'lots' in column 'actual' is not a number": lambda rows: [*rows[:50], [*rows[50][:2], "lots"], *rows[51:]],
    r"row 51: '1\\n2' in column": lambda rows: [*rows[:50], [*rows[50][:2], "1\n2"], *rows[51:]],
    "row 51: 'inf' in column": lambda rows: [*rows[:50], [*rows[50][:2], "inf"], *rows[51:]],
    "row 51: '-3' in column 'actual' is negative": lambda rows: [*rows[:50], [*rows[50][:2], "-3"], *rows[51:]],
    "row 51: has more cells": lambda rows: [*rows[:50], [*rows[50], "5"], *rows[51:]],
    "row 51: cannot read the time '2019-06-33 01:00'": lambda rows: [
        *rows[:50],
        ["2019-06-33 01:00", "1", "1"],
        *rows[51:],
    ],
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_stops_only_a_run_that_it_is_in(message):
    content = text(FAULTS[message](JUNE.rows()))
    with pytest.raises(InputError, match=f"{message}.*--start 2019-06-04 --days 7"):
        read(content)
    assert read(content, changes={"start": "2019-06-04"}).actual_mw == approx(JUNE.actual[72:])
    assert read(content, changes={"days": 2}).actual_mw[:48] == approx(JUNE.actual[:48])


def test_what_is_ambiguous_is_refused_with_the_option_that_settles_it():
    day = Week(datetime(2019, 6, 1), 24)
    with pytest.raises(InputError, match=r"demand\.date_order"):
        read(text(spelled(day, "us")))
    assert_same(read(text(spelled(day, "us")), date_order="mdy"), day)

    grouped = text(day.rows(number=lambda mw: f"{mw + 1000:,.0f}".replace(",", ".")), ";")
    with pytest.raises(InputError, match=r"demand\.decimal"):
        read(grouped)
    assert read(grouped, decimal=",").actual_mw == approx((day.actual + 1000).round())
    mixed = text(day.rows(number=lambda mw: f"{mw:,.0f}".replace(",", ".")), ";")
    assert read(mixed).actual_mw == approx(day.actual.round())

    unnamed = text(day.rows(header=["when", "a", "b"]))
    with pytest.raises(InputError, match=r"demand\.forecast_column"):
        read(unnamed)
    assert_same(read(unnamed, forecast_column="A"), day)

    with pytest.raises(InputError, match=r"demand\.timezone"):
        read(text(AUTUMN.rows()), timezone=None)
    in_utc = text(spelled(SPRING, "utc")).replace("Z", "")
    with pytest.raises(InputError, match=r"demand\.stamp_timezone"):
        read(in_utc)
    assert_same(read(in_utc, stamp_timezone="UTC"), SPRING)


def test_forecasts_are_made_from_actuals_only_on_request():
    fortnight = Week(datetime(2019, 10, 24), 24 * 14 + 1)
    content = text([[time, actual] for time, _, actual in fortnight.rows()])
    with pytest.raises(InputError, match=r"demand\.make_forecast"):
        read(content)
    series = read(content, make_forecast="last_week")
    assert (str(series.start), series.days) == ("2019-10-31", 7)
    assert series.day_ahead_mw() == approx(np.insert(fortnight.actual[:168], 73, fortnight.actual[73]))
    one, again, other = (
        read(content, make_forecast="seeded", changes={"seed": seed}).day_ahead_mw() for seed in (1, 1, 2)
    )
    assert one.tolist() == again.tolist() != other.tolist()
    assert 0.02 < np.std(one / fortnight.actual) < 0.08


@pytest.mark.parametrize(
    ("limit", "value", "pack", "message"),
    [
        ("FILE_BYTES", 1000, bytes, "larger than the limit"),
        ("FILE_BYTES", 2000, gzip.compress, "unpacked: larger than the limit"),
        ("UNPACKED_BYTES", 2000, gzip.compress, "unpacked: larger than the limit"),
        ("ROWS", 50, bytes, "limit of 50 rows"),
        ("COLUMNS", 2, bytes, "limit of 2 columns"),
        ("DAYS", 3, bytes, "limit of 3"),
    ],
)
def test_limits(monkeypatch, limit, value, pack, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        read(pack(text(AUTUMN.rows()).encode()))


def test_bombs_are_refused_before_they_are_unpacked(here):
    with (
        zipfile.ZipFile("bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.csv", "w") as file,
    ):
        for _ in range(257):
            file.write(bytes(2**20))
    with xlsxwriter.Workbook("far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1), sheet.write("XFD1048576", 1)
    for name in ("bomb.zip", "far.xlsx"):
        with pytest.raises(InputError, match="limit of"):
            read((here / name).read_bytes(), name)

"""Files of no known publisher: the data decides, or the reader asks."""

import tracemalloc
import zipfile
from pathlib import Path

import pytest
from pytest import approx

import emulator
from emulator import InputError, limits
from emulator.data.files import sources
from emulator.data.load import load_zones
from emulator.data.series import Wanted
from emulator.data.source import Demand
from tests.emulator.data.layouts import NEW_YORK, Days, assert_holds, saved, workbook

JUNE = Days("2021-06-14", NEW_YORK)
SEEDED = {"make_forecast": "seeded"}


def read(content, **keys):
    file = content if "\n" not in content else saved(content)
    return emulator.load_scenario({"demand": {"file": file, "timezone": NEW_YORK} | keys}).inputs.demand


def table(header, *cells, days=JUNE):
    return days.table(header, *(lambda i, cell=cell: f"{i.start:%F %R},{cell(i)}" for cell in cells))


def assert_actual(series, days=JUNE):
    assert_holds(series, days, "general rules", forecast=False)


def assert_both(series, days=JUNE):
    assert_holds(series, days, "general rules")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time,x,Demand response", lambda i: f"{i.a},0"),
        ("time,Load zone,MW", lambda i: f"4004,{i.a}"),
        ("time,node,x,n", lambda i: f"61757,{i.a},{(i.start.day - 14) * 24 + i.start.hour}"),
        ("time,x,dow,holiday", lambda i: f"{i.a},{i.start.weekday()},{int(i.start.day == 15)}"),
        ("time,x,RRP,cost ($/MWh),y", lambda i: f"{i.a},{i.f},{i.f},${i.f}"),
        ("time,Load,North load,South", lambda i: f"{i.a},{i.a - 100},{i.f}"),
        ("time,site load,people,load factor,Load (%)", lambda i: f"{i.a},{i.a // 100},{i.f},{i.f}"),
        ("time,Load,Demand", lambda i: f",{i.a}"),
    ],
)
def test_a_column_is_chosen_by_its_values_too(header, cells):
    assert_actual(read(table(header, cells), **SEEDED))


@pytest.mark.parametrize(
    ("header", "cells", "listed"),
    [
        (
            "time,ND,WALES_DEMAND",
            lambda i: f"{i.a},{i.a - 1000}",
            r"'ND' \(column 2, mean 3,318\), 'WALES_DEMAND' \(column 3, mean 2,318\)",
        ),
        ("time,North load,South load", lambda i: f"{i.a},{9000 - i.a}", "'North load'.*'South load'"),
        ("time,site load,x", lambda i: f"100,{i.a}", "'site load'.*'x'"),
        ("time,site,price", lambda i: f"7,{i.a}", "actual_column"),
        ("time,x", lambda i: "61757", r"no column varies.*'x' \(column 2, mean 61,760\)"),
    ],
)
def test_where_several_columns_or_none_are_plausible_it_asks(header, cells, listed):
    with pytest.raises(InputError, match=listed):
        read(table(header, cells), **SEEDED)
    assert read("data.csv", actual_column=2, **SEEDED).actual_mw[0] == float(cells(JUNE.intervals[0]).split(",")[0])


def test_a_flat_load_that_is_named_so_is_a_load():
    for header in ("time,load", "time,site load", "time,MW", "time,value"):
        assert read(table(header, lambda i: 100), **SEEDED).actual_mw.tolist() == [100] * 72


@pytest.mark.parametrize("minutes", [60, 30, 5])
@pytest.mark.parametrize("first", ["2021-03-13", "2021-06-14", "2021-11-06"])
@pytest.mark.parametrize(
    "stamp",
    [
        lambda i: f"{i.end:%F %R}",
        lambda i: f"{i.start.replace(tzinfo=None) + (i.utc_end - i.utc):%F %R}",
        lambda i: f"{i.start:%F} {i.end:%R}",
        lambda i: i.utc_end.isoformat(),
    ],
    ids=["true ends", "labels", "midnight on the old date", "utc"],
)
def test_a_file_from_one_step_after_midnight_to_midnight_has_ends(stamp, first, minutes):
    days = Days(first, NEW_YORK, minutes)
    assert_actual(read(days.table("time,load", lambda i: f"{stamp(i)},{i.a}"), **SEEDED), days)


@pytest.mark.parametrize("first", ["2021-03-13", "2021-11-06"])
def test_a_clock_change_shows_ends_wherever_the_file_starts(first):
    days = Days(first, NEW_YORK)
    lines = days.table(
        "time,load", lambda i: f"{i.start.replace(tzinfo=None) + (i.utc_end - i.utc)},{i.a}"
    ).splitlines()
    assert_actual(read("\n".join([lines[0], *lines[8:]]), **SEEDED), days)


def test_advice_on_a_skipped_hour_gives_the_right_values():
    days = Days("2021-03-14", NEW_YORK, days=2)
    labels = days.table("time,load", lambda i: f"{i.start.replace(tzinfo=None) + (i.utc_end - i.utc)},{i.a}")
    assert 'set demand.stamps = "end"' in read(labels, stamps="start", **SEEDED).facts["notes"][0]
    assert_actual(read(labels, stamps="end", **SEEDED), days)


def test_utc_days_in_local_time_look_like_ends_so_it_asks():
    days = Days("2021-01-14", "Europe/Paris")
    content = days.table("time,load", lambda i: f"{i.end.isoformat()},{i.a}")
    with pytest.raises(InputError, match=r"demand\.stamps"):
        read(content, timezone="Europe/Paris", **SEEDED)
    assert_actual(read(content, timezone="Europe/Paris", stamps="end", **SEEDED), days)


def test_a_key_leaves_alone_the_source_that_needs_none():
    forecast = saved(JUNE.table("Hour beginning (EDT),forecast (MW)", lambda i: f"{i.start:%F %R},{i.f}"), "f.csv")
    actual = saved(JUNE.table("time,load", lambda i: f"{i.utc_end:%F %R},{i.a / 10}"))
    keys = {"forecast": forecast, "actual": actual, "stamps": "end", "stamp_timezone": "UTC", "unit": 10}
    assert_both(emulator.load_scenario({"demand": keys}).inputs.demand)


@pytest.mark.parametrize(
    ("header", "zone"),
    [("time,region,utility,load", "b"), ("time,kind,x,load", "B"), ("time,area,node_id,load", "8")],
)
def test_a_zone_is_found_in_whichever_column_has_it(header, zone):
    names = ("7", "8") if zone == "8" else ("A", "B")
    lines = [
        f"{i.start:%F %R},East,{name},{i.a + more}"
        for name, more in zip(names, (5, 0), strict=True)
        for i in JUNE.intervals
    ]
    content = "\n".join([header, *lines[:72] * 2, *lines[72:]])
    assert_actual(read(content, zone=zone, **SEEDED))
    with pytest.raises(InputError, match="--zone"):
        read(content, **SEEDED)


def test_a_zone_is_found_among_headers_sheets_and_files():
    wide = table("time,Far West load,West load,West", lambda i: f"{i.f},{i.a},{i.a}")
    assert_actual(read(wide, zone="west", **SEEDED))
    sheets = {"East": table("time,load", lambda i: i.f), "N.Y. West": table("time,load", lambda i: i.a)}
    assert_actual(read(workbook(sheets), zone="ny west", **SEEDED))
    with pytest.raises(InputError, match="Did you mean 'East'"):
        read("data.xlsx", zone="Eest", **SEEDED)
    (
        saved(table("time,Load - BZN|CH", lambda i: i.a), "all/1.csv"),
        saved(table("time,Load - BZN|AT", lambda i: i.f), "all/2.csv"),
    )
    assert_actual(read("all", zone="CH", **SEEDED))


@pytest.mark.parametrize(
    "header",
    [
        "Load forecast report,North region\ntime,forecast,actual",
        "Load,,\nActual load,2021,MW\n\ntime,forecast,actual",
        "time,Load,Load\n,Forecast,Actual",
        ",Forecast,Actual\ntime,Load,Load",
        "time,Forecast,Actual\n(local),MW,MW",
        ",Forecast,Actual\nDate/time,(MW),(MW)",
        ",load,load\n,forecast,actual\ntime,,",
        "time,Load,\n,Forecast,Actual",
    ],
)
def test_headers_of_several_rows_and_titles(header):
    content = table(header, lambda i: f"{i.f},{i.a}")
    assert_both(read(content))
    assert_both(read(workbook({"one": content})))
    assert_both(read(content, time_column=1, forecast_column=2, actual_column="3"))
    assert_both(read(content, forecast_column="Forecast", actual_column="actual"))


def test_merged_cells_head_several_columns():
    content = table(",North,,South,\ntime,forecast,actual,forecast,actual", lambda i: f"1,{i.f},{i.f},{i.a}")
    assert_both(read(content, zone="South"))
    assert_both(read(content, forecast_column="South forecast", actual_column=5))


@pytest.mark.parametrize("title", ["Hourly load", "Hourly load,,", "Load data,2021-06-20"])
def test_a_title_over_a_table_with_no_header(title):
    content = table(title, lambda i: f"{i.f},{i.a}")
    for file in (content, workbook({"one": content})):
        with pytest.raises(InputError, match=r"could be '2'.*'3'"):
            read(file)
        assert_both(read(file, forecast_column=2, actual_column=3))


def test_numbers_as_headers_under_a_title():
    assert_actual(read(table("Load by area,Report\ntime,101,102", lambda i: f"{i.f},{i.a}"), zone="102", **SEEDED))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time forecast actual", lambda i: f"{i.start:%FT%R} {i.f} {i.a}"),
        ("time forecast actual", lambda i: f"{i.start:%F %R} {i.f},0 {i.a},0"),
        ("# date time forecast (MW) actual (MW)", lambda i: f"{i.start:%F %R} {i.f} {i.a}"),
        (
            "  Local time          Load forecast   Actual load",
            lambda i: f"  {i.start:%m/%d/%Y %I:%M %p}  {i.f:9}  {i.a:9} ",
        ),
        ('"Local time" "Load forecast" "Load"', lambda i: f'"{i.start:%F %R}" {i.f} {i.a}'),
        (
            "Hourly load of the year\nyear month day hour forecast actual",
            lambda i: f"{i.start:%Y %m %d} {i.he:2} {i.f} {i.a}",
        ),
    ],
)
def test_spaces_between_cells(header, row):
    assert_both(read(JUNE.table(header, row)))


def test_a_second_table_below_is_not_read_as_more_of_the_first():
    later = Days("2021-06-17", NEW_YORK)
    series = read(table("time,load", lambda i: i.a) + "\n" + table("time,solar", lambda i: 5, days=later), **SEEDED)
    assert (series.days, series.facts["notes"][0].partition(",")[2][:28]) == (3, " row 75 begins another table")


@pytest.mark.parametrize(
    ("unit", "mw"),
    [
        ("(W)", 1e-6),
        ("_wh", 1e-6),
        ("[TWh]", 1e6),
        ("(万kW)", 10),
        ("（万千瓦）", 10),
        ("(千kW)", 1),
        (", кВт", 1e-3),
        ("(aMW)", 1),
        ("(kW·h)", 1e-3),
        ("zone 1 GW", 1e3),
    ],
)
def test_known_units(unit, mw):
    assert_actual(read(table(f'time,"load {unit}"', lambda i: f"{i.a / mw:.12g}"), **SEEDED))


@pytest.mark.parametrize(
    "unit",
    [
        "(hW)",
        "[daW]",
        "(x10 MW)",
        "x1000 kW",
        "(100 kW)",
        "(10^4 kW)",
        "(10⁴ kW)",
        "(10MW)",
        "(thousand MWh)",
        "('000 kWh)",
        "(MkWh)",
        "(十万kW)",
        "(百kW)",
        "(ล้านkW)",
        "(thousands)",
        "(MU)",
        "MW x 100",
    ],
)
def test_an_unknown_scale_is_refused_and_a_factor_settles_it(unit):
    for header in (f"time,load {unit}", f"Values in {unit.strip('()')}\ntime,load")[: 1 + ("kW" in unit)]:
        content = table(header, lambda i: i.a / 100)
        with pytest.raises(InputError, match=r"demand\.unit"):
            read(content, **SEEDED)
        assert_actual(read(content, unit=100, **SEEDED))


@pytest.mark.parametrize("unit", [0, -1, "hW", True, float("nan")])
def test_a_unit_is_a_name_or_a_positive_number(unit):
    with pytest.raises(InputError, match="or a positive number"):
        read(table("time,load", lambda i: i.a), unit=unit, **SEEDED)


def test_zones_are_read_from_one_unpacking(monkeypatch):
    reads = []
    monkeypatch.setattr(sources, "read_bytes", lambda path, *_: reads.append(path) or path.read_bytes())
    file = saved(table("time,zone,load", lambda i: f"A,{i.a}", lambda i: f"B,{i.f}"))
    zones = load_zones(Demand(file=file, **SEEDED), ["A", "B"], Wanted(NEW_YORK, None, None, 60, 0), Path())
    assert (zones["A"].actual_mw, zones["B"].actual_mw) == (approx(JUNE.hourly("a")), approx(JUNE.hourly("f")))
    errors = [series.day_ahead_mw() / series.actual_mw for series in zones.values()]
    assert (len(reads), errors[0] == approx(errors[1])) == (1, False)


def ods(rows):
    office, grid = "urn:oasis:names:tc:opendocument:xmlns:office:1.0", "urn:oasis:names:tc:opendocument:xmlns:table:1.0"
    with zipfile.ZipFile("data.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content xmlns:office="{office}" xmlns:table="{grid}"><office:body><office:spreadsheet>'
            f'<table:table table:name="one">{rows}</table:table></office:spreadsheet></office:body>'
            "</office:document-content>",
        )
    return "data.ods"


def test_an_ods_file_may_end_in_empty_cells_but_not_have_a_far_one():
    cell = '<table:table-cell office:value-type="string" office:string-value="{}"/>'.format
    gap = '<table:table-cell table:number-columns-repeated="1000"/>'
    lines = table("time,load", lambda i: i.a).splitlines()
    rows = "".join(f"<table:table-row>{''.join(map(cell, line.split(',')))}{gap}</table:table-row>" for line in lines)
    rows += f'<table:table-row table:number-rows-repeated="90000">{gap}</table:table-row>'
    assert_actual(read(ods(rows), **SEEDED))
    with pytest.raises(InputError, match="limit of 10,000,000 cells"):
        read(ods(f"{rows}<table:table-row>{gap}{cell(1)}</table:table-row>"))


@pytest.mark.parametrize("zone", [None, "A"])
def test_too_many_rows_across_files_are_refused_before_they_are_kept(monkeypatch, zone):
    content = "time,zone,load\n" + "2021-06-14 00:00,A,100\n" * 2000
    for number in range(51):
        saved(content, f"many/{number}.csv")
    monkeypatch.setattr(limits, "ROWS", 100_000)
    tracemalloc.start()
    with pytest.raises(InputError, match="limit of 100,000 rows"):
        read("many", zone=zone)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000 * 50  # a row that is kept takes over 150 bytes


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("HourUTC,HourDK", lambda i: f"{i.utc:%F %R},{i.start:%F %R}"),
        ("Interval,GMTIntervalEnd", lambda i: f"{i.end:%F %R},{i.utc_end:%F %R}"),
        ("local,datetimeutc", lambda i: f"{i.start:%F %R},{i.utc:%F %R}"),
    ],
)
def test_utc_is_seen_where_it_is_joined_to_a_word(header, times):
    assert_actual(read(JUNE.table(f"{header},load", lambda i: f"{times(i)},{i.a}"), **SEEDED))


@pytest.mark.parametrize("title", ["TSD", "Thousand Oaks load", "Load (new)", "Flow (Mil. base)"])
def test_a_name_is_no_unit(title):
    assert_actual(read(table(f"time,{title}", lambda i: i.a), **SEEDED))


@pytest.mark.parametrize(
    ("titles", "zone"), [("Zone A,Zone B", "B"), ("North area,South area", "south"), ("Lugo,Madrid", "Madrid")]
)
def test_a_column_of_load_may_be_named_like_a_place(titles, zone):
    assert_actual(read(table(f"time,{titles}", lambda i: f"{i.f},{i.a}"), zone=zone, **SEEDED))


def test_a_meters_name_is_not_its_role():
    content = table("time,meter,kW", lambda i: f"Meter 1,{i.f}", lambda i: f"Meter 2,{1000 * i.a}")
    assert_actual(read(content, zone="Meter 2", **SEEDED))


def test_half_a_sign_of_ends_is_refused_until_a_key_decides():
    lines = JUNE.table("time,load", lambda i: f"{i.end:%F %R},{i.a}").splitlines()
    with pytest.raises(InputError, match=r"begins at 01:00.*demand\.stamps"):
        read("\n".join(lines[:-5]), **SEEDED)
    assert read("data.csv", stamps="end", **SEEDED).actual_mw[:48] == approx(JUNE.hourly("a")[:48])
    keys = {"forecast": saved("\n".join(lines), "f.csv"), "actual": saved("\n".join([lines[0], *lines[5:]]))}
    with pytest.raises(InputError, match=r"nothing shows what those of data\.csv are"):
        emulator.load_scenario({"demand": keys})
    advised = emulator.load_scenario({"demand": keys | {"stamps": "end"}}).inputs.demand
    assert (advised.actual_mw, advised.facts["notes"]) == (approx(JUNE.hourly("a")[24:]), [])


def test_a_value_in_the_skipped_hour_puts_every_day_in_doubt():
    days = Days("2021-03-13", "EST", days=5)
    demand = {"file": saved(table("time,load", lambda i: i.a, days=days)), "timezone": NEW_YORK} | SEEDED
    run = {"start": "2021-03-16", "days": 1}
    with pytest.raises(InputError, match=r"was skipped.*demand\.stamp_timezone"):
        emulator.load_scenario({"demand": demand} | run)
    for zone, first in (("UTC-05:00", 71), (NEW_YORK, 72)):
        series = emulator.load_scenario({"demand": demand | {"stamp_timezone": zone}} | run).inputs.demand
        assert series.actual_mw[:24] == approx(days.hourly("a")[first : first + 24])


def test_a_load_too_large_to_be_in_mw_needs_its_unit():
    with pytest.raises(InputError, match=r"names no unit.*demand\.unit"):
        read(table("time,load", lambda i: 1000 * i.a), **SEEDED)
    assert_actual(read("data.csv", unit="kW", **SEEDED))

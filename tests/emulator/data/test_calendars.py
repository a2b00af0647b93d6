"""Dates in parts, typical years, blocks of hours, and the time zones of stamps and of a market's days."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import xlsxwriter
from pytest import approx

from emulator import InputError, load_scenario
from emulator.calendar import days_from
from tests.emulator.data.layouts import NEW_YORK, Days, saved

AMSTERDAM = "Europe/Amsterdam"
BERLIN = "Europe/Berlin"
LONDON = "Europe/London"
PVWATTS = """PVWatts Hourly
DC System Size (kW),1000
,Dec,0

Month,Day,Hour,DC Array Output (W),AC System Output (W)"""


def prices(days=None, **keys):
    return load_scenario({"prices": keys, "days": days}).inputs.prices


def solar(file, start, days=1, zone=AMSTERDAM):
    farm = {"name": "solar", "max_mw": 2000, "actual": file, "make_forecast": "seeded"}
    scenario = load_scenario({"start": start, "days": days, "demand": {"mw": 9, "timezone": zone}, "renewable": [farm]})
    series = scenario.inputs.renewables["solar"]
    return series.actual_mw[: series.midnights[-1]]


def noons(mw):
    return {hour: round(value) for hour, value in enumerate(mw.tolist()) if value}


def typical(header, row, days=None):
    """Sun at noon alone, whose MW spell the month and the day."""
    rows = [
        row(day, hour, (100 * day.month + day.day) * (hour == 12))
        for day in days or days_from(date(2001, 1, 1), 365)
        for hour in range(24)
    ]
    return saved("\n".join([header, *rows]))


def pvwatts(day, hour, mw):
    return f"{day.month},{day.day},{hour},{mw * 1.04e6:.0f},{mw * 10**6}"


@pytest.mark.parametrize(
    ("start", "days", "zone", "expected"),
    [
        ("2019-02-01", 1, AMSTERDAM, {12: 201}),
        ("2024-02-28", 3, AMSTERDAM, {12: 228, 36: 228, 60: 301}),
        ("2022-12-31", 2, AMSTERDAM, {12: 1231, 36: 101}),
        ("2023-03-25", 2, AMSTERDAM, {12: 325, 36: 326}),
        ("2023-07-01", 1, NEW_YORK, {13: 701}),
        ("2023-10-29", 1, AMSTERDAM, {13: 1029}),
        ("2023-01-01", 1, "Australia/Sydney", {13: 101}),
    ],
)
def test_a_typical_year_fits_any_run_in_standard_time(start, days, zone, expected):
    assert noons(solar(typical(PVWATTS, pvwatts), start, days, zone)) == expected


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Month,Day,Hour,MW", lambda day, hour, mw: f"{day:%b},{day.day},{hour + 1},{mw}"),
        ("Month,Day,Hour,Output\n-,-,-,kW", lambda day, hour, mw: f"{day:%m.0,%d.0},{hour}.0,{1000 * mw}"),
        ("Output In K W\nMonth,Day,Hour,Output", lambda day, hour, mw: f"{day:%m,%d},{hour},{1000 * mw}"),
        ("day of year,hour,MW", lambda day, hour, mw: f"{day:%j},{hour},{mw}"),
        ("Year,Month,Day,Hour,MW", lambda day, hour, mw: f"{1990 + day.month * 5 % 12},{day:%m,%d},{hour},{mw}"),
    ],
)
def test_any_table_may_be_a_typical_year(header, row):
    assert noons(solar(typical(header, row), "2024-07-04")) == {13: 704}


def test_a_few_days_without_a_year_are_on_the_local_clock_unless_their_publishers_are_not():
    july = days_from(date(2001, 7, 3), 3)
    plain = typical("Month,Day,Hour,MW", lambda day, hour, mw: f"{day:%m,%d},{hour},{mw}", july)
    assert noons(solar(plain, "2023-07-04")) == {12: 704}
    with pytest.raises(InputError, match=r"no year of its own\. Give --start"):
        load_scenario({"demand": {"actual": plain, "make_forecast": "seeded"}})
    assert noons(solar(typical(PVWATTS, pvwatts, july), "2023-07-04")) == {13: 704}


@pytest.mark.parametrize(
    ("header", "time"),
    [
        ("Day,Month,Year,Hour", lambda i: f"{i.start:%d,%B,%y},{i.he}"),
        ("YR,MO,DY,HR", lambda i: f"{i.start:%Y.0,%m.0,%d.0,%H}"),
        ("Año,Mes,Día,Hora", lambda i: f"{i.start:%Y,%m,%d},{i.he}"),
        ("Delivery Year,Delivery Month,Delivery Day,Time", lambda i: f"{i.start:%Y,%b,%d,%R}"),
        ("Year,Month,Day,Date,Hour", lambda i: f"{i.start:%Y,%m,%a,%d,%H}"),
        ("DELIVERYDATE,DELIVERYHOUR,DELIVERYINTERVAL", lambda i: f"{i.start:%F},{i.he}.0,1.0"),
        ("Year,DOY,Hour", lambda i: f"{i.start:%Y,%j,%H}"),
        ("Month,Day,Hour", lambda i: f"{i.start:%Y-%m,%d,%H}"),
        ("Month,Day,Hour", lambda i: f"{i.start:%b %Y,%d,%H}"),
        ("Year,Month,Day,Hour", lambda i: f"{i.start:%Y,%m,%d,%H}" if i.he == 1 else f",,,{i.start:%H}"),
    ],
)
def test_a_date_may_be_spread_over_columns(header, time):
    days = Days("2023-12-30", BERLIN)
    series = prices(day_ahead=saved(days.table(f"{header},price", lambda i: f"{time(i)},{i.a}")))
    assert series.start == date(2023, 12, 30)
    assert series.actual_mw == approx(days.hourly("a"))


@pytest.mark.parametrize("date_1904", [False, True])
@pytest.mark.parametrize("across", [False, True])
def test_a_time_cell_of_24_00_ends_its_day(date_1904, across):
    with xlsxwriter.Workbook("book.xlsx", {"date_1904": date_1904}) as book:
        sheet = book.add_worksheet()
        clock = book.add_format({"num_format": "hh:mm"})
        sheet.write_row(0, 0, ["Date"] if across else ["Date", "Time", "Price"])
        for at in range(48):
            day, hour = divmod(at, 24)
            row = 1 + (day if across else at)
            sheet.write(row, 0, f"2024-01-{15 + day}")
            sheet.write(*((0, hour + 1) if across else (row, 1)), (hour + 1) / 24, clock)
            sheet.write(row, hour + 1 if across else 2, at + 0.5)
    series = prices(day_ahead="book.xlsx")
    assert series.start == date(2024, 1, 15)
    assert series.actual_mw.tolist() == [at + 0.5 for at in range(48)]
    assert series.facts["repairs"] == []


@pytest.mark.parametrize("midnight", ["1/1/1900 0:00", "1900-01-01 00:00:00"])
def test_a_time_cell_of_24_00_that_was_saved_as_text(midnight):
    days = Days("2024-01-15", BERLIN)
    content = days.table("Date,Time,Price", lambda i: f"{i.start:%F},{midnight if i.he == 24 else i.end.time()},{i.a}")
    assert prices(day_ahead=saved(content)).actual_mw == approx(days.hourly("a"))


@pytest.mark.parametrize(
    ("title", "site"),
    [
        ("# Units: time in UTC, local_time in Europe/Amsterdam, electricity in MW", AMSTERDAM),
        ("# Units: local_time in Asia/Tokyo, time in UTC", "Asia/Tokyo"),
        ('# {"units": {"time": "UTC", "local_time": "Europe/London"}}', LONDON),
        ("Timestamps are in GMT", LONDON),
        ("", AMSTERDAM),
    ],
)
def test_a_title_or_the_local_times_show_that_stamps_are_in_utc(title, site):
    def row(i):
        return f"{i.utc:%F %R},{i.utc.astimezone(ZoneInfo(site)):%F %R},{i.a}"

    days = Days("2019-10-26", AMSTERDAM, base=100)
    file = saved(days.table(f"{title}\ntime,local_time,electricity", row))
    assert solar(file, "2019-10-26", 3) == approx(days.hourly("a"))


@pytest.mark.parametrize(
    ("title", "zone"),
    [("# time in Asia/Tokyo", "Asia/Tokyo"), ("All hours are Eastern Standard Time (EST)", "EST")],
)
def test_a_title_may_name_another_zone(title, zone):
    days = Days("2019-06-01", AMSTERDAM, base=100)
    file = saved(days.table(f"{title}\ntime,MW", lambda i: f"{i.utc.astimezone(ZoneInfo(zone)):%F %R},{i.a}"))
    assert solar(file, "2019-06-01", 3) == approx(days.hourly("a"))


def test_local_times_that_contradict_the_stamps_are_not_ignored():
    file = saved(Days("2019-06-01", NEW_YORK).table("time,local_time,MW", lambda i: f"{i.utc:%F %R},{i.start:%F %R},1"))
    with pytest.raises(InputError, match="'time' and 'local_time' give different times"):
        solar(file, "2019-06-02")


def entsoe(name, zone):
    def row(i):
        start, end = (moment.astimezone(ZoneInfo(zone)) for moment in (i.utc, i.utc_end))
        return f"{start:%d/%m/%Y %T} - {end:%d/%m/%Y %T},BZN|FI,{i.a}"

    return f"MTU ({name}),Area,Day-ahead Price (EUR/MWh)", row, BERLIN


@pytest.mark.parametrize("first", ["2026-03-28", "2026-10-24"])
@pytest.mark.parametrize(
    ("header", "row", "zone"),
    [
        entsoe("UTC", "UTC"),
        entsoe("EET/EEST", "Europe/Helsinki"),
        ("HourUTC,HourDK,Price", lambda i: f"{i.utc:%F %R},{i.start:%F %R},{i.a}", BERLIN),
        (
            "interval_start_local,interval_start_utc,interval_end_local,interval_end_utc,market,location,lmp",
            lambda i: f"{i.start},{i.utc},{i.end},{i.utc_end},DAY_AHEAD_HOURLY,A,{i.a}",
            LONDON,
        ),
        (
            "Date/Time CET/CEST;Date/Time UTC;MBA;Imbalance Purchase Price [EUR/MWh];Imbalance Sales Price [EUR/MWh]",
            lambda i: f"{i.start:%d.%m.%Y/%R};{i.utc:%d.%m.%Y/%R};SE3;{i.a},0;{i.a},0",
            BERLIN,
        ),
    ],
)
def test_days_are_the_markets_whatever_clock_the_stamps_keep(header, row, zone, first):
    days = Days(first, zone)
    series = prices(file=saved(days.table(header, row)))
    assert series.timezone == zone
    assert series.actual_mw == approx(days.hourly("a"))


def test_local_times_with_one_offset_give_that_offset_and_a_key_overrules_them():
    days = Days("2024-07-01", NEW_YORK)
    file = saved(days.table("start_local,start_utc,price", lambda i: f"{i.start},{i.utc},{i.a}"))
    assert prices(day_ahead=file).timezone == "UTC-04:00"
    assert prices(day_ahead=file, timezone="UTC").actual_mw[:48] == approx(days.hourly("a")[20:68])


def aeso(labels):
    rows = [f'"{label}","{number}.5","70"' for number, label in enumerate(labels)]
    return saved("\n".join(["Date (HE),Price ($),30Ravg ($)", *rows]))


def test_spring_and_autumn_may_be_labelled_in_different_ways():
    labels = [f"{day:%m/%d/%Y} {hour:02}" for day in days_from(date(2023, 3, 11), 241) for hour in range(1, 25)]
    labels.remove("03/12/2023 02")
    labels.insert(labels.index("11/05/2023 03"), "11/05/2023 02*")
    series = prices(real_time=aeso(labels))
    assert series.actual_mw.tolist() == [number + 0.5 for number in range(24 * 241)]
    assert series.facts["repairs"] == []


def test_zones_have_the_rules_of_the_tzdata_package():
    """Alberta's clocks did not go back in November 2026, which an older system database does not know."""
    labels = [f"{day:%m/%d/%Y} {hour:02}" for day in days_from(date(2026, 10, 31), 3) for hour in range(1, 25)]
    assert prices(real_time=aeso(labels)).actual_mw.tolist() == [number + 0.5 for number in range(72)]


def efa_blocks(first):
    """Four days of Britain's blocks: each one's day, number, local start and end, and price."""
    for day in days_from(date.fromisoformat(first), 4):
        for block in range(1, 7):
            start = datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(LONDON)) + timedelta(hours=4 * block - 5)
            yield day, block, start, start + timedelta(hours=4), block + 0.5


def in_utc(moment):
    return f"{moment.astimezone(ZoneInfo('UTC')):%FT%T}"


@pytest.mark.parametrize(("first", "night"), [("2025-05-01", 3), ("2025-03-29", 2), ("2025-10-25", 4)])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date,efa_block,price_gbp_mw_h", lambda day, block, start, end: f"{day},{block}"),
        ("EFA Date,EFA,Service,Clearing Price", lambda day, block, start, end: f"{day:%d/%m/%Y},{block},DCL"),
        (
            "auctionProduct,deliveryStart,deliveryEnd,clearingPrice",
            lambda day, block, start, end: f"DCL,{in_utc(start)},{in_utc(end)}",
        ),
        ("start,end,price", lambda day, block, start, end: f"{start},{end}"),
    ],
)
def test_a_block_gives_its_price_to_each_of_its_hours(header, row, first, night):
    file = saved("\n".join([header, *(f"{row(*block)},{price}" for *block, price in efa_blocks(first))]))
    series = prices(2, day_ahead=file, **({"timezone": LONDON} if header.startswith("start") else {}))
    by_block = [1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 1.5]
    expected = [*np.repeat(by_block, [3, 4, 4, 4, 4, 4, 1]), *np.repeat(by_block, [night, 4, 4, 4, 4, 4, 1])]
    assert (series.timezone, str(series.start)) == (LONDON, first)
    assert series.actual_mw[: series.midnights[-1]].tolist() == expected


def test_blocks_whose_hours_or_price_could_mean_two_things_are_refused():
    blocks = list(efa_blocks("2025-05-01"))
    numbered = ["date,block,price", *(f"{day},{block},{price}" for day, block, *_, price in blocks)]
    with pytest.raises(InputError, match="'block' numbers only 6 parts of each day"):
        prices(day_ahead=saved("\n".join(numbered)))
    file = saved("\n".join(["start,end,price (EUR/MW)", *(f"{start},{end},8" for *_, start, end, _ in blocks)]))
    with pytest.raises(InputError, match=r"an hour or of a whole block\. Set prices\.unit"):
        prices(day_ahead=file)
    assert set(prices(day_ahead=file, unit=0.25).actual_mw) == {2}

"""Price files as they are published, and the calendar that they share with demand."""

# ruff: noqa: E731

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from pytest import approx

from emulator import InputError
from emulator.data.load import load_known
from emulator.data.prices import load_prices
from emulator.data.series import Wanted
from emulator.data.source import PriceKeys, Source
from emulator.data.subject import PRICE, power_of
from emulator.scenario.keys.root import ScenarioKeys
from emulator.scenario.series.inputs import origin_of, read_inputs
from tests.emulator.data.layouts import CHICAGO, NEW_YORK, PACIFIC, Days, assert_holds, gmt, saved, us, workbook

SPRING, AUTUMN = "2024-03-09", "2024-11-02"
ANY = Wanted(None, None, None, 60, 0)


def prices(folder=Path(), start=None, days=None, minutes=60, **keys):
    source = PriceKeys(**keys)
    return load_prices(source, Wanted(source.timezone, start, days, minutes, 0), folder)


def priced(first, zone, minutes=60):
    return Days(first, zone, minutes, base=-120)


def hours_of(days):
    """The same days by the hour, with day-ahead prices that are the means of the finer ones."""
    hourly = priced(days.first, days.zone)
    for each, mean in zip(hourly.intervals, days.hourly("f"), strict=True):
        each.f = mean
    return hourly


def nyiso(first):
    days = priced(first, NEW_YORK, 5)
    header = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)"
    ahead = hours_of(days).table(
        header,
        lambda i: f"{i.start:%m/%d/%Y %H:%M},WEST,1,9,1,2",
        lambda i: f"{i.start:%m/%d/%Y %H:%M},N.Y.C.,2,{i.f},1,2",
    )
    now = days.table(
        header, lambda i: f"{i.end:%m/%d/%Y %T},WEST,1,9,1,2", lambda i: f"{i.end:%m/%d/%Y %T},N.Y.C.,2,{i.a},1,2"
    )
    saved(ahead, "nyiso/20240309damlbmp_zone.csv"), saved(now, "nyiso/20240309realtime_zone.csv")
    return days, {"file": "nyiso", "zone": "nyc"}, "NYISO realtime", "USD"


def pjm(first):
    days = priced(first, NEW_YORK)
    header = (
        "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,voltage,equipment,type,zone,"
        "system_energy_price_{0},total_lmp_{0},congestion_price_{0},marginal_loss_price_{0},row_is_current,version_nbr"
    )
    for market, role in (("da", "f"), ("rt", "a")):
        rows = (
            lambda i: f"{us(i.utc)},{us(i.start)},7,ACCA,13 KV,T1,LOAD,DOM,20,21,1,0,TRUE,1",
            lambda i: f"{us(i.utc)},{us(i.start)},34964545,DOM,,,ZONE,,20,777,1,0,FALSE,1",
            lambda i, role=role: f"{us(i.utc)},{us(i.start)},34964545,DOM,,,ZONE,,20,{getattr(i, role)},1,0,TRUE,2",
        )
        saved(days.table(header.format(market), *rows), f"{market}.csv")
    return days, {"day_ahead": "da.csv", "real_time": "rt.csv", "zone": "DOM"}, "PJM LMP", "USD"


def ercot(first):
    days = priced(first, CHICAGO, 15)
    ahead = hours_of(days).table(
        "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag",
        lambda i: f"{i.start:%m/%d/%Y},{i.he:02}:00,HB_NORTH,9,{i.again}",
        lambda i: f"{i.start:%m/%d/%Y},{i.he:02}:00,LZ_WEST,{i.f},{i.again}",
    )
    header = (
        "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Settlement Point Name,"
        "Settlement Point Type,Settlement Point Price"
    )
    lines = [
        f"{i.start:%m/%d/%Y},{i.he},{i.start.minute // 15 + 1},{i.again},LZ_WEST,{kind},{i.a + more}"
        for i in sorted(days.intervals, key=lambda i: (i.start.replace(tzinfo=None), -i.start.fold))
        for kind, more in (("LZEW", 1), ("LZ", 0))
    ]
    sheets = {"Jan": "\n".join([header, *lines[:96]]), "Feb": "\n".join([header, *lines[96:]])}
    return days, {"day_ahead": saved(ahead), "real_time": workbook(sheets), "zone": "LZ_WEST"}, "ERCOT real-time", "USD"


def caiso(first):
    days = priced(first, PACIFIC, 15)
    header = (
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,NODE_ID_XML,NODE_ID,NODE,MARKET_RUN_ID,LMP_TYPE,"
        "XML_DATA_ITEM,PNODE_RESMRID,GRP_TYPE,POS,{},OPR_INTERVAL,GROUP"
    )
    for run, column, own, role in (("DAM", "MW", hours_of(days), "f"), ("RTPD", "PRC", days, "a")):
        lines = [
            f"{gmt(i)},{i.start:%F},{i.he},SP15,SP15,SP15,{run},{part},LMP_PRC,SP15,ALL,1,{getattr(i, role) + more},0,1"
            for part, more in (("MCC", 5), ("MCE", 7), ("LMP", 0), ("MCL", 9))
            for i in own.intervals[1::2] + own.intervals[::2]
        ]
        saved("\n".join([header.format(column), *lines]), f"oasis/{column}.csv")
    return days, {"file": "oasis"}, "CAISO OASIS LMP", "USD"


def gridstatus(first):
    days = priced(first, NEW_YORK, 15)

    def frame(own, market, role):
        rows = [
            {"Time": i.utc, "Interval Start": i.utc, "Interval End": i.utc_end, "Market": market, "Location": place}
            | {"Location Type": "Zone", "LMP": getattr(i, role) + more, "Energy": 20.5, "Congestion": 1, "Loss": 2}
            for i in own.intervals
            for place, more in (("WEST", 0), ("NORTH", 4))
        ]
        table = pd.DataFrame(rows)
        return table.assign(**{name: table[name].dt.tz_convert(NEW_YORK) for name in table.columns[:3]})

    keys = {
        "day_ahead": frame(hours_of(days), "DAY_AHEAD_HOURLY", "f"),
        "real_time": frame(days, "REAL_TIME_15_MIN", "a"),
    }
    return days, keys | {"zone": "WEST"}, "gridstatus prices", None


def iso_ne(first):
    days = priced(first, NEW_YORK)
    row = lambda i: f"{i.start:%F},{i.he:02}{'X' * i.start.fold},900,901,{i.f},20,1,2,{i.a},20,1,2"
    table = days.table("Date,Hr_End,DA_Demand,RT_Demand,DA_LMP,DA_EC,DA_CC,DA_MLC,RT_LMP,RT_EC,RT_CC,RT_MLC", row)
    return days, {"file": saved(table)}, "ISO-NE LMP", "USD"


def iso_ne_reports(first):
    days = priced(first, NEW_YORK)
    header = (
        "C,Energy Market Hourly LMP Report\n"
        "H,Date,Hour Ending,Location ID,Location Name,Locational Marginal Price,Energy Component,Congestion Component\n"
        "H,Date,HE,String,String,$,$,$"
    )
    when = lambda i: f"{i.start:%m/%d/%Y},{i.he:02}{'X' * i.start.fold}"
    for role in "fa":
        saved(days.table(header, lambda i, role=role: f"D,{when(i)},4000,HUB,{getattr(i, role)},3,1"), f"{role}.csv")
    return days, {"day_ahead": "f.csv", "real_time": "a.csv", "zone": 4000}, "ISO-NE LMP", "USD"


def miso(first):
    days = priced(first, "EST")
    header = "Node,Type,Value," + ",".join(f"HE {hour}" for hour in range(1, 25))
    for market, role in (("da_expost", "f"), ("rt", "a")):
        for day in range(3):
            own = days.intervals[24 * day : 24 * day + 24]
            lines = [
                f"{node},Hub,{part}," + ",".join(str(getattr(i, role) + more + other) for i in own)
                for node, other in (("AECI", 3), ("MINN.HUB", 0))
                for part, more in (("LMP", 0), ("MCC", 1), ("MLC", 2))
            ]
            top = f"Market LMPs\n{own[0].start:%m/%d/%Y}\n\n,,,All Hours-Ending are Eastern Standard Time (EST)"
            saved("\n".join([top, header, *lines]), f"miso/{own[0].start:%Y%m%d}_{market}_lmp.csv")
    return days, {"file": "miso", "zone": "MINN.HUB"}, "MISO LMP", "USD"


def plain(first):
    days = priced(first, NEW_YORK)
    table = days.table("time,day_ahead,real_time,load", lambda i: f"{i.start:%F %R},{i.f},{i.a},900")
    return days, {"file": saved(table), "timezone": NEW_YORK}, "general rules", None


def in_parts_and_cents(first):
    days = priced(first, NEW_YORK)
    header = "time,DA energy,DA congestion,DA LMP (ct €/kWh),RT energy,RT loss,RT LMP (EUR/kWh)"
    table = days.table(header, lambda i: f"{i.start.isoformat()},{i.a},1,{i.f / 10},{i.f},2,{i.a / 1000}")
    return days, {"file": saved(table)}, "general rules", "EUR"


def as_an_accountant_writes(first):
    days = priced(first, NEW_YORK)
    money = lambda value: f"${value:.2f}" if value >= 0 else f"(${-value:.2f})"
    table = days.table("Time,DAM,RTM", lambda i: f"{i.start.isoformat()},{money(i.f)},{money(i.a)}")
    return days, {"file": saved(table)}, "general rules", "USD"


@pytest.mark.parametrize("first", [SPRING, AUTUMN], ids=["spring", "autumn"])
@pytest.mark.parametrize(
    "write",
    [
        nyiso,
        pjm,
        ercot,
        caiso,
        gridstatus,
        iso_ne,
        iso_ne_reports,
        miso,
        plain,
        in_parts_and_cents,
        as_an_accountant_writes,
    ],
)
def test_both_markets_as_published(write, first):
    days, keys, publisher, currency = write(first)
    series = prices(**keys)
    assert_holds(series, days, publisher)
    assert (series.days, series.facts.get("currency"), series.facts["repairs"]) == (3, currency, [])
    assert [(issue.day, issue.first) for issue in series.issues] == [(None, 0)]


def entsoe_old(days):
    header = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"'
    return days.table(header, lambda i: f'"{i.start:%d.%m.%Y %R} - {i.end:%d.%m.%Y %R}","{i.f}","EUR"')


def entsoe_new(days):
    header = (
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Period (CET/CEST)",'
        '"Intraday Price (EUR/MWh)"'
    )
    span = lambda i: " - ".join(f"{t:%d/%m/%Y %T}" + f" ({t:%Z})" * (t.hour in (1, 2, 3)) for t in (i.start, i.end))
    return days.table(
        header,
        lambda i: f'"{span(i)}","BZN|DE-LU","Sequence Sequence 2","{i.f + 5}","",""',
        lambda i: f'"{span(i)}","BZN|DE-LU","Sequence Sequence 1","{i.f}","",""',
    )


def aemo(days):
    header = "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE"
    return days.table(header, lambda i: f"SA1,{i.end:%Y/%m/%d %T},{i.a + 2000},{i.f},TRADE")


def smard(days):
    header = (
        "Datum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen;Österreich [€/MWh] Originalauflösungen"
    )
    return days.table(header, lambda i: f"{i.start:%d.%m.%Y %R};{i.end:%d.%m.%Y %R};{i.a},00;{i.f},00")


@pytest.mark.parametrize("key", ["file", "day_ahead"])
@pytest.mark.parametrize(
    ("write", "days", "zone", "currency"),
    [
        (entsoe_old, priced("2024-10-26", "Europe/Berlin"), "DE-LU", "EUR"),
        (entsoe_new, priced("2025-10-25", "Europe/Berlin", 15), "DE-LU", "EUR"),
        (entsoe_new, priced("2025-03-29", "Europe/Berlin", 15), None, "EUR"),
        (smard, priced("2024-03-30", "Europe/Berlin"), "Österreich", "EUR"),
    ],
)
def test_one_series_serves_both_markets_with_a_note(write, days, zone, currency, key):
    series = prices(**{key: saved(write(days))}, zone=zone)
    assert (series.timezone, str(series.start), series.facts["currency"]) == (days.zone, days.first, currency)
    assert series.actual_mw == approx(days.hourly("f"))
    assert series.day_ahead_mw() == approx(days.hourly("f"))
    assert ["serves both markets" in note for note in series.facts["notes"]] == [True]


def hoep(days):
    titles = "\\\\Yearly HOEP OR Predispatch Report,,,,\n\\\\For 2024,,,,\n"
    header = titles + "Date,Hour,HOEP,Hour 1 Predispatch,OR 10 Min Sync"
    return days.table(header, lambda i: f"{i.start:%F},{i.start.hour + 1},{i.f},{i.a},0.17")


@pytest.mark.parametrize("keys", [["file"], ["day_ahead"], ["real_time"], ["day_ahead", "real_time"]])
@pytest.mark.parametrize(
    ("write", "days", "currency"),
    [(aemo, priced("2024-10-05", "Australia/Brisbane", 5), "AUD"), (hoep, priced("2024-03-09", "Etc/GMT+5"), "CAD")],
)
def test_spot_prices_are_real_time_ones_however_they_are_given(write, days, currency, keys):
    series = prices(**dict.fromkeys(keys, saved(write(days))))
    assert (str(series.start), series.facts["currency"]) == (days.first, currency)
    assert series.actual_mw == approx(days.hourly("f"))
    assert (series.issues, series.facts["notes"]) == ((), [])


def one_day(header, *columns):
    lines = [
        ",".join([f"2024-06-01 {hour:02}:00", *(str(cells[hour % len(cells)]) for cells in columns)])
        for hour in range(24)
    ]
    return saved("\n".join([header, *lines]))


def test_zeros_spikes_and_minus_999_are_prices():
    series = prices(file=one_day("time,day_ahead,real_time", [0], [-999, 0, 17500, -0.5]), minutes=30, timezone="UTC")
    assert series.actual_mw[:8].tolist() == [-999, -999, 0, 0, 17500, 17500, -0.5, -0.5]
    assert (series.day_ahead_mw().any(), series.facts["notes"], series.facts["repairs"]) == (False, [], [])


def test_day_ahead_prices_reach_past_the_run_as_far_as_they_are_sound():
    days = Days("2024-06-01", "UTC", days=12)
    file = saved(days.table("time,day_ahead,real_time", lambda i: f"{i.start:%F %R},{i.f},{i.a}"))
    assert prices(file=file, start=date(2024, 6, 2), days=1).issues[0].mw == approx(days.hourly("f")[24 : 9 * 24])
    assert prices(file=file, start=date(2024, 6, 11), days=1).issues[0].mw == approx(days.hourly("f")[240:])


def test_what_is_not_a_whole_price_for_both_markets_is_refused():
    with pytest.raises(ValidationError, match="needs file, or day_ahead"):
        PriceKeys()
    assert prices(file=one_day("time,real_time", [1, 2])).issues == prices(real_time="data.csv").issues == ()
    assert prices(day_ahead="data.csv", real_time="data.csv").day_ahead_mw()[:2].tolist() == [1, 2]
    for header in ("time,system_energy_price_da,congestion_price_da", "time,energy,loss", "time,load,solar MW"):
        with pytest.raises(InputError, match=r"prices\.(day_ahead|real_time)_column"):
            prices(file=one_day(header, [1, 2], [3, 5]))
    with pytest.raises(InputError, match=r"'north' \(column 2, mean 1.5\), 'south' \(column 3, mean 4\)"):
        prices(file=one_day("time,north,south", [1, 2], [3, 5]))
    assert prices(file="data.csv", day_ahead_column="south", real_time_column=2).actual_mw[:2].tolist() == [1, 2]
    with pytest.raises(InputError, match="EUR and USD"):
        prices(file=one_day("time,DA (EUR/MWh),RT ($/MWh)", [1, 2], [3, 5]))
    nyiso(SPRING)
    with pytest.raises(InputError, match="is a real-time price, but was given as the day-ahead price"):
        prices(day_ahead="nyiso/*realtime*", real_time="nyiso/*dam*", zone="WEST")


def test_a_quantity_with_no_forecast():
    source = Source(file=one_day("time,load,spin,spin price", [900], [30, 40], [5, -1]))
    for subject, column, values in ((power_of("spin", must_name=True), None, [30, 40]), (PRICE, "spin price", [5, -1])):
        named = source.model_copy(update={"actual_column": column})
        series = load_known(named, ANY, Path(), key="reserve.spin", subject=subject)
        assert series.actual_mw[:2].tolist() == series.day_ahead_mw()[:2].tolist() == values


def inputs(**keys):
    return read_inputs(ScenarioKeys.model_validate(keys), Path())


def test_prices_alone_have_no_demand_and_a_farm_takes_their_calendar():
    days, keys, *_ = pjm(AUTUMN)
    sun = saved(days.table("time,forecast,actual", lambda i: f"{i.start:%F %R},{i.f + 120},{i.a + 120}"), "sun.csv")
    read = inputs(prices=keys, renewable=[{"name": "sun", "max_mw": 900, "file": sun}])
    assert (read.demand.timezone, read.demand.dates, read.demand.facts) == (NEW_YORK, read.prices.dates, {})
    assert read.demand.day_ahead_mw().tolist() == read.demand.actual_mw[:73].tolist() == [0] * 73
    assert read.renewables["sun"].actual_mw == approx(days.hourly("a") + 120)
    origins = [
        origin_of(ScenarioKeys(prices=keys | more, seed=seed)) for more, seed in (({}, 0), ({}, 1), ({"zone": "7"}, 0))
    ]
    assert origins[0] == origins[1] != origins[2]


def test_demand_and_prices_run_on_the_days_that_both_cover():
    days, keys, *_ = pjm(AUTUMN)

    def site(first):
        own = Days(first, NEW_YORK)
        return own, {"file": saved(own.table("time,forecast,actual", lambda i: f"{i.start:%F %R},{i.f},{i.a}"))}

    load, demand = site("2024-11-03")
    read = inputs(prices=keys, demand=demand)
    assert read.demand.dates == read.prices.dates == "2024-11-03 to 2024-11-04, 2 days"
    assert (read.prices.actual_mw, read.demand.actual_mw) == (approx(days.hourly("a")[24:]), approx(load.hourly("a")))
    with pytest.raises(InputError, match="no day in common"):
        inputs(prices=keys, demand=site("2024-12-01")[1])
    with pytest.raises(InputError, match="a market has one"):
        inputs(prices=keys | {"timezone": CHICAGO}, demand=demand | {"timezone": NEW_YORK})


def test_a_year_in_new_york(real_data):
    series = prices(real_data / "nyiso/prices", day_ahead="damlbmp", real_time="rtlbmp", zone="N.Y.C.")
    assert (series.dates, series.facts["notes"], series.facts["repairs"]) == (
        "2024-03-01 to 2025-02-28, 365 days",
        [],
        [],
    )
    assert (series.day_ahead_mw().mean(), series.actual_mw.mean()) == approx((50.40, 51.32), abs=0.005)


@pytest.mark.parametrize("month", ["202403", "202411"])
def test_nyisos_five_minute_prices_average_to_its_hourly_ones(real_data, month):
    fine, hourly = (
        prices(real_data / "nyiso/prices", day_ahead=f"damlbmp/{month}*", real_time=f"{name}/{month}*", zone="N.Y.C.")
        for name in ("realtime", "rtlbmp")
    )
    assert np.abs(fine.actual_mw - hourly.actual_mw).max() < 0.01


def test_a_year_in_pjm(real_data):
    series = prices(real_data, file="pjm", zone="DOM")
    assert (series.timezone, series.dates) == (NEW_YORK, "2019-01-01 to 2019-12-31, 365 days")
    assert (series.day_ahead_mw().mean(), series.actual_mw.mean()) == approx((27.83, 27.59), abs=0.005)

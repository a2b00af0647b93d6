"""Each publisher's layout of load, with no key but the zone, and again for a market in another time zone."""

# ruff: noqa: E731

from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

import emulator
from emulator import InputError
from emulator.data.publishers.loads import LOADS
from emulator.data.publishers.outputs import OUTPUTS
from emulator.data.publishers.prices import PRICES
from tests.emulator.data.layouts import (
    CHICAGO,
    NEW_YORK,
    PACIFIC,
    Days,
    assert_holds,
    gmt,
    saved,
    us,
    workbook,
)

SEEDED = {"make_forecast": "seeded"}
SPRING, AUTUMN = "2021-03-13", "2021-11-06"
EUROPEAN = {SPRING: "2021-03-27", AUTUMN: "2021-10-30"}


def demand(**keys):
    return emulator.load_scenario({"demand": keys}).inputs.demand


def ercot_native(first):
    days = Days(first, CHICAGO)
    row = lambda i: f"{i.start:%m/%d/%Y} {i.he:02}:00{' DST' * i.start.fold},{i.a // 3},{i.a // 4},{i.a}"
    return days, {"file": workbook({"Native Load": days.table("Hour Ending,COAST,WEST,ERCOT", row)})} | SEEDED


def ercot_zones(first):
    days = Days(first, CHICAGO)
    header = "{},HourEnding,Coast,FarWest,West,{},DSTFlag"
    actual = days.table(
        header.format("OperDay", "TOTAL"), lambda i: f"{i.start:%m/%d/%Y},{i.he:02}:00,5,{i.f},{i.a},9,{i.again}"
    )
    forecast = days.table(
        header.format("DeliveryDate", "SystemTotal"),
        lambda i: f"{i.start:%m/%d/%Y},{i.he}:00,5,{i.a},{i.f},9,{i.again}",
    )
    return days, {"actual": saved(actual), "forecast": saved(forecast, "lf.csv"), "zone": "WEST"}


def pjm(first, zone="DOM"):
    days = Days(first, NEW_YORK)
    header = "datetime_beginning_utc,datetime_beginning_ept,nerc_region,mkt_region,zone,load_area,mw,is_verified"
    rows = (
        lambda i: f"{us(i.utc)},{us(i.start)},RFC,WEST,AEP,AEPAPT,{i.a - 900},True",
        lambda i: f"{us(i.utc)},{us(i.start)},RFC,WEST,AEP,AEPIMP,900,True",
        lambda i: f"{us(i.utc)},{us(i.start)},SERC,SOUTH,DOM,DOM,{i.a},True",
        lambda i: f"{us(i.utc)},{us(i.start)},RTO,RTO,RTO,RTO,{9 * i.a},True",
    )
    return days, {"file": saved(days.table(header, *rows)), "zone": zone} | SEEDED


def pjm_zone_of_several_areas(first):
    return pjm(first, "AEP")


def iso_ne(first):
    days = Days(first, NEW_YORK)

    def sheet(scale):
        row = lambda i: f"{i.start:%Y-%m-%d},{i.he:02}{'X' * i.start.fold},{i.f * scale},{i.a * scale},30,{i.a + 50}"
        return days.table("Date,Hr_End,DA_Demand,RT_Demand,DA_LMP,System_Load", row)

    return days, {"file": workbook({"Notes": "About", "ISO NE CA": sheet(9), "ME": sheet(1)}), "zone": "ME"}


def iso_ne_report(first):
    days = Days(first, NEW_YORK)
    header = '"C","Hourly Real-Time System Demand"\n"H","Date","Hour Ending","Total Load"\n"H","Date","HE","MWh"'
    row = lambda i: f'"D","{i.start:%m/%d/%Y}","{i.he:02}{"X" * i.start.fold}",{i.a}'
    return days, {"file": saved(days.table(header, row) + '"T","72 lines"\n')} | SEEDED


def miso(first):
    """A file a day, with that day's actuals and the next day's forecast, which is later revised."""
    days = Days(first, "EST")
    header = (
        "Daily Forecast and Actual Load,,,,,\nPublished Date:,{0:%m/%d/%Y},,,,\nReporting Period:,{0:%m/%d/%Y},,,,\n"
        "Market Day,HourEnding,LRZ1 MTLF (MWh),LRZ1 ActualLoad (MWh),MISO MTLF (MWh),MISO ActualLoad (MWh)"
    )
    for day in range(3):
        past, ahead = days.intervals[24 * day : 24 * day + 24], days.intervals[24 * day + 24 : 24 * day + 48]
        lines = [f"{i.start:%m/%d/%Y},{i.he},{i.f // 2},{i.a // 2},{i.f},{i.a}" for i in past]
        lines += [f"{i.start:%m/%d/%Y},{i.he},{i.f // 2},,{i.f + 70}," for i in ahead]
        saved("\n".join([header.format(past[-1].end), *lines]), f"miso/{past[-1].end:%Y%m%d}_df_al.csv")
    return days, {"file": "miso"}


def ieso(first):
    days = Days(first, "EST")
    header = "\\\\Hourly Demand Report,,,\n\\\\Created at 2022-01-31 07:30:13,,,\n\\\\For 2021,,,\n"
    row = lambda i: f"{i.start:%Y-%m-%d},{i.he},{i.a + 2000},{i.a}"
    return days, {"file": saved(days.table(header + "Date,Hour,Market Demand,Ontario Demand", row))} | SEEDED


def eia_api(first):
    days = Days(first, "UTC")
    kinds = {"TI,Total interchange": lambda i: -9, "D,Demand": lambda i: i.a, "NG,Net generation": lambda i: 7}
    kinds["DF,Day-ahead demand forecast"] = lambda i: i.f
    lines = [
        f"{i.end:%Y-%m-%dT%H},NYIS,New York,{kind},{value(i)},megawatthours"
        for kind, value in kinds.items()
        for i in days.intervals
    ]
    header = "period,respondent,respondent-name,type,type-name,value,value-units"
    return days, {"file": saved("\n".join([header, *lines]))}


def eia_workbook(first):
    days = Days(first, NEW_YORK)
    header = "BA,UTC time,Local date,Hour,Local time,Time zone,Generation only?,DF,D,NG,TI"
    row = lambda i: f"NYIS,{i.utc_end:%F %T},{i.start:%F},{i.count},{i.end:%F %T},Eastern,N,{i.f},{i.a},{i.a - 9},-9"
    return days, {"file": workbook({"Published Hourly Data": days.table(header, row)})}


def caiso_oasis(first):
    days = Days(first, PACIFIC)
    header = (
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,LOAD_TYPE,OPR_DT,OPR_HR,OPR_INTERVAL,MARKET_RUN_ID,"
        "TAC_AREA_NAME,LABEL,XML_DATA_ITEM,POS,MW,EXECUTION_TYPE,GROUP"
    )
    runs = {"7DA": lambda i: 5, "DAM": lambda i: i.f, "ACTUAL": lambda i: i.a}
    lines = [
        f"{gmt(i)},1,{i.start:%F},{i.he},0,{run},{area},Load,SYS_FCST_MW,3.8,{value(i) * scale},{run},1"
        for area, scale in (("AZPS", 2), ("CA ISO-TAC", 1))
        for run, value in runs.items()
        for i in days.intervals[1::2] + days.intervals[::2]
    ]
    return days, {"file": saved("\n".join([header, *lines])), "zone": "CA ISO-TAC"}


def caiso_outlook(first):
    """A file a day. Each opens at 00:00 with what its neighbour gave a little differently."""
    days = Days(first.replace("-03-", "-06-").replace("-11-", "-12-"), PACIFIC, 5)
    for day in range(3):
        own = days.intervals[288 * day : 288 * day + 288]
        lines = ["Time,Day ahead forecast,Hour ahead forecast,Current demand,Demand response", "00:00,9,9,9,0"]
        lines += [f"{i.end:%H:%M},{i.f},{i.a + 3},{i.a},0" for i in own]
        saved("\n".join(lines), f"caiso/CAISO-demand-{own[0].start:%Y%m%d}.csv")
    return days, {"file": "caiso"}


def caiso_on_its_side(first):
    days = Days(first, PACIFIC, 5, days=1)
    rows = {
        f"Demand {days.intervals[0].start:%m/%d/%Y}": lambda i: f"{i.end:%H:%M}",
        "Day-ahead forecast": lambda i: i.f,
        "Hour-ahead forecast": lambda i: i.a + 3,
        "Demand": lambda i: i.a,
    }
    lines = [[name, cell(days.intervals[-1]), *map(cell, days.intervals)] for name, cell in rows.items()]
    return days, {"file": saved("".join(",".join(map(str, line)) + ",\n" for line in lines))}


def aemo(first):
    days = Days(first, "Australia/Brisbane", 30)
    row = lambda i: f"NSW1,{i.end:%Y/%m/%d %T},{i.a},{i.a / 70:.2f},TRADE"
    return days, {"file": saved(days.table("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", row))} | SEEDED


def neso(first):
    days = Days(EUROPEAN[first], "Europe/London", 30)
    header = "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,FORECAST_ACTUAL_INDICATOR,TSD,ENGLAND_WALES_DEMAND"
    table = days.table(header, lambda i: f"{i.start:%d-%b-%Y},{i.count},{i.a},A,{i.a + 500},{i.a - 300}".upper())
    future = "".join(f"{days.intervals[-1].end:%d-%b-%Y},{period},0,F,0,0\n" for period in range(1, 49))
    return days, {"file": saved(table + future)} | SEEDED


def neso_with_its_dates_made_starts(first):
    days = Days(EUROPEAN[first], "Europe/London", 30)
    table = days.table("settlement_date,settlement_period,nd,tsd", lambda i: f"{i.start:%F %T},{i.count},{i.a},{i.f}")
    return days, {"file": saved(table)} | SEEDED


def ieso_with_starts_added(first):
    days = Days(first, "EST")
    row = lambda i: f"{i.start:%F %T},{i.start:%F},{i.he},{i.a + 2000},{i.a}"
    return days, {"file": saved(days.table("timestamp,Date,Hour,Market Demand,Ontario Demand", row))} | SEEDED


def spp(first):
    days = Days(first, "UTC")
    table = days.table("MarketHour, CSWS, EDE", lambda i: f"{i.end:%m/%d/%Y %T},{i.a},{i.f}")
    return days, {"file": saved(table), "zone": "CSWS"} | SEEDED


def rte(first):
    """Consumption comes every half hour, on rows a quarter of an hour apart."""
    days = Days(EUROPEAN[first].replace("-10-", "-11-"), "Europe/Paris", 30)
    header = "Périmètre\tNature\tDate\tHeures\tConsommation\tPrévision J-1\tPrévision J\tFioul"

    def rows(i):
        quarter = i.start + timedelta(minutes=15)
        lines = [f"{i.start:%F\t%H:%M}\t{i.a}\t{i.f}\t{i.a + 2}\t90", f"{quarter:%F\t%H:%M}\t\t{i.f}\t{i.a}\t"]
        if f"{i.start:%F %H:%M}" == "2021-03-28 01:30":
            lines += [f"2021-03-28\t02:{minute:02}\t{i.a}\t{i.f}\t{i.a}\t90" for minute in range(0, 60, 15)]
        return "\n".join(f"France\tDonnées définitives\t{line}\t" for line in lines)

    return days, {"file": saved(days.table(header, rows) + "RTE ne pourra être tenu responsable\n", "e.xls", "cp1252")}


def elia(first):
    days = Days(EUROPEAN[first], "Europe/Brussels", 15)
    header = (
        "Datetime;Resolution code;Total Load;Most recent forecast;Most recent P10;Day-ahead 6PM forecast;"
        "Day-ahead 6PM P10;Week-ahead forecast"
    )
    lines = [f"{i.start.isoformat()};PT15M;{i.a};{i.a + 1};{i.a - 9};{i.f};{i.f - 9};{i.f + 5}" for i in days.intervals]
    return days, {"file": saved("\n".join([header, *reversed(lines)]))}


def tepco_year(first):
    days = Days(first, "Asia/Tokyo")
    row = lambda i: f"{i.start.year}/{i.start.month}/{i.start.day},{i.start.hour}:00,{i.a / 10}"
    table = days.table("2022/1/1 5:00 UPDATE\n\nDATE,TIME,実績(万kW)", row)
    return days, {"file": saved(table, encoding="cp932")} | SEEDED


def tepco_day(first):
    days = Days(first, "Asia/Tokyo", days=1)
    top = "2021/3/13 23:55 UPDATE\nピーク時供給力(万kW),時間帯,供給力情報更新日\n3839,13:00-14:00,3/13\n\n"
    row = lambda i: f"{i.start:%Y/%m/%d},{i.start.hour}:00,{i.a / 10},{i.f / 10},86,{i.a / 9:.0f}"
    hourly = days.table("DATE,TIME,当日実績(万kW),予測値(万kW),使用率(%),供給力(万kW)", row)
    fine = days.table("DATE,TIME,当日実績(５分間隔値)(万kW)", lambda i: f"{i.start:%Y/%m/%d},{i.start.hour}:05,1")
    return days, {"file": saved(f"{top}{hourly}\n最大使用率(%),時間帯\n88,4:00-5:00\n\n{fine}", encoding="cp932")}


def smard(first):
    days = Days(EUROPEAN[first], "Europe/Berlin", 15)
    header = "Datum von;Datum bis;Gesamt (Netzlast) [MWh] Originalauflösungen;Residuallast [MWh] Originalauflösungen"
    for role, name in (("a", "Realisierter"), ("f", "Prognostizierter")):
        cells = lambda i, role=role: f"{getattr(i, role) / 4:.2f};{i.a / 5:.2f}".replace(".", ",")
        row = lambda i, cells=cells: f"{i.start:%d.%m.%Y %H:%M};{i.end:%d.%m.%Y %H:%M};{cells(i)}"
        saved(days.table(header, row), f"smard/{name}_Stromverbrauch.csv", "utf-8-sig")
    return days, {"file": "smard"}


LAYOUTS = {
    "ERCOT": (ercot_native, ercot_zones),
    "PJM": (pjm, pjm_zone_of_several_areas),
    "ISO-NE": (iso_ne, iso_ne_report),
    "MISO": (miso,),
    "SPP": (spp,),
    "IESO": (ieso, ieso_with_starts_added),
    "EIA API": (eia_api,),
    "EIA-930 workbook": (eia_workbook,),
    "CAISO OASIS": (caiso_oasis,),
    "CAISO outlook": (caiso_outlook, caiso_on_its_side),
    "AEMO": (aemo,),
    "NESO": (neso, neso_with_its_dates_made_starts),
    "RTE": (rte,),
    "Elia": (elia,),
    "TEPCO": (tepco_year, tepco_day),
    "SMARD in German": (smard,),
}
CASES = [pytest.param(name, write, id=write.__name__) for name, writers in LAYOUTS.items() for write in writers]


@pytest.mark.parametrize("first", [SPRING, AUTUMN], ids=["spring", "autumn"])
@pytest.mark.parametrize(("publisher", "write"), CASES)
def test_a_publishers_file_needs_no_key(publisher, write, first):
    days, keys = write(first)
    series = demand(**keys)
    assert_holds(series, days, publisher, forecast="make_forecast" not in keys)
    assert series.facts["repairs"] == []
    if days.days > 1:
        assert_holds(demand(**keys, timezone="Asia/Dubai"), days, publisher, forecast="make_forecast" not in keys)


@pytest.mark.parametrize(("second", "third", "kept"), [(12010, 12020, 12010), (0, 12020, 12020)])
def test_iso_ne_pads_its_spring_day_to_24_rows(second, third, kept):
    loads = [12000, second, third, *range(12030, 12240, 10)]
    lines = [f"2021-03-14,{hour},{mw},{mw},30" for hour, mw in enumerate(loads, 1)]
    series = demand(file=workbook({"ISO NE CA": "\n".join(["Date,Hr_End,DA_Demand,RT_Demand,DA_LMP", *lines])}))
    assert series.actual_mw.tolist() == [12000, kept, *loads[3:]]


def test_aemo_goes_from_half_hours_to_five_minutes():
    coarse, fine = (Days(day, "Australia/Brisbane", step, 1) for day, step in (("2021-09-30", 30), ("2021-10-01", 5)))
    lines = [f"SA1,{i.end:%Y/%m/%d %T},{i.a},50,TRADE" for i in coarse.intervals + fine.intervals]
    series = demand(file=saved("\n".join(["REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", *lines])), **SEEDED)
    np.testing.assert_allclose(series.actual_mw, [*coarse.hourly("a"), *fine.hourly("a")])
    assert series.facts["repairs"] == []


@pytest.mark.parametrize("write", [ercot_native, ercot_zones, pjm, iso_ne, miso, caiso_oasis, aemo, eia_api])
def test_a_zone_that_is_not_there_is_never_the_total(write):
    with pytest.raises(InputError, match="zone 'Atlantis'"):
        demand(**write(SPRING)[1] | {"zone": "Atlantis"})


def manual_row(publisher):
    def first_forms(patterns):
        return ", ".join(f"`{pattern.split('|')[0]}`" for pattern in patterns)

    cells = [
        publisher.name,
        first_forms(publisher.signatures[0].split())
        + f", in a file `{publisher.file_name}`" * (publisher.file_name != "*"),
        first_forms(publisher.columns.values()),
        publisher.timezone or "The file's",
        (publisher.stamps or "the file's").capitalize(),
        publisher.unit or "The file's",
        publisher.evidence,
    ]
    return "| " + " | ".join(cells) + " |"


def test_the_manual_lists_the_publishers_as_the_code_has_them():
    manual = (Path(__file__).parents[3] / "docs/reference/data.md").read_text(encoding="utf-8").splitlines()
    assert [line for line in manual if line.count(" | ") == 6 and "---" not in line and "Publisher" not in line] == [
        manual_row(publisher) for publisher in (*LOADS, *OUTPUTS, *PRICES)
    ]

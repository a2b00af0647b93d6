"""Each publisher's layout with made-up prices, which start at 30.25 on 15 January 2024 and rise by 1 an hour."""

import io
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter

from emulator import InputError, load_scenario
from emulator.calendar import find_zone, instant
from emulator.scenario.to_trace import header_of

HOURS = [(datetime(2024, 1, 15) + timedelta(hours=hour), 30.25 + hour) for hour in range(48)]
DAYS = [HOURS[:24], HOURS[24:]]
NOON = datetime(2024, 1, 15, 12, tzinfo=UTC)
HOUR = timedelta(hours=1)


def write(name, lines, encoding="utf-8"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes("\r\n".join(lines).encode(encoding))
    return name


def price_at(series, moment=NOON):
    return series.actual_mw[(int(moment.timestamp()) - instant(series.start, find_zone(series.timezone))) // 3600]


def read(**keys):
    return load_scenario({"prices": keys})


def comma(price):
    return str(price).replace(".", ",")


def miso():
    for day in DAYS:
        header = "Node,Type,Value," + ",".join(f"HE {hour}" for hour in range(1, 25))
        rows = [
            f"{node},Hub,{kind}," + ",".join(str(price + more) for _, price in day)
            for node, kind, more in (("AECI", "LMP", 3), ("INDIANA.HUB", "LMP", 0), ("INDIANA.HUB", "MCC", -30))
        ]
        write(f"miso/{day[0][0]:%Y%m%d}_da_expost_lmp.csv", ["ExPost LMPs", f"{day[0][0]:%m/%d/%Y}", "", header, *rows])
    return {"day_ahead": "miso", "zone": "INDIANA.HUB"}


def smard():
    with xlsxwriter.Workbook("smard.xlsx") as book:
        rows = [
            ["(c) Bundesnetzagentur | SMARD.de"],
            [],
            ["Datum von", "Datum bis", "Belgien [€/MWh]", "Polen [€/MWh]"],
        ]
        rows += [[f"{at:%d.%m.%Y %H:%M}", f"{at + HOUR:%d.%m.%Y %H:%M}", price, price + 7] for at, price in HOURS]
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return {"day_ahead": "smard.xlsx", "zone": "Belgien"}


def ercot_ancillary():
    rows = [
        f"{at:%m/%d/%Y},{at.hour + 1:02}:00,{product},{price + more},N"
        for at, price in HOURS
        for product, more in (("RRS", 2), ("REGUP", 0))
    ]
    return {
        "day_ahead": write("mcpc.csv", ["DeliveryDate,HourEnding,AncillaryType,MCPC,DSTFlag", *rows]),
        "zone": "REGUP",
    }


def ercot_ancillary_by_column():
    rows = [f"{at:%m/%d/%Y},{at.hour + 1:02}:00,N,{price},{price + 2}" for at, price in HOURS]
    header = "Delivery Date,Hour Ending,Repeated Hour Flag,REGUP ,RRS"
    return {"day_ahead": write("mcpc.csv", [header, *rows]), "zone": "REGUP"}


def spp():
    rows = [
        f"{at + HOUR:%m/%d/%Y %H:%M:%S},{at + 7 * HOUR:%m/%d/%Y %H:%M:%S},HUB,P,{price},1,2,3" for at, price in HOURS
    ]
    return {"day_ahead": write("spp.csv", ["Interval,GMTIntervalEnd,Settlement Location,Pnode,LMP,MLC,MCC,MEC", *rows])}


def omie(per_hour=1):
    periods = [
        f"H{hour}Q{part}" if per_hour > 1 else str(hour) for hour in range(1, 25) for part in range(1, per_hour + 1)
    ]
    for number, day in enumerate(DAYS):
        title = f"OMIE - Mercado;Fecha Emisión :14/01/2024 - 13:23;;{day[0][0]:%d/%m/%Y};Precio (EUR/MWh);;"
        rows = [
            f"{name};" + "".join(f"  {comma(price + more)};" * per_hour for _, price in day)
            for name, more in (
                ("Precio marginal en el sistema español (EUR/MWh)", 0),
                ("Precio marginal en el sistema portugués (EUR/MWh)", 1),
                ("Energía total de compra sistema español (MWh)", 17000),
            )
        ]
        write(f"omie/{number}.TXT", [title, "", ";" + ";".join(periods) + ";", *rows], "cp1252")
    return {"day_ahead": "omie", "zone": "Spain"}


def omie_in_quarters():
    return omie(per_hour=4)


def jepx():
    header = (
        "受渡日,時刻コード,約定総量(kWh),システムプライス(円/kWh),エリアプライス東北(円/kWh),エリアプライス東京(円/kWh)"
    )
    rows = [
        f"{at:%Y/%m/%d},{2 * at.hour + half},{9000 + at.hour},{price / 900},{price / 800},{price / 1000}"
        for at, price in HOURS
        for half in (1, 2)
    ]
    return {"day_ahead": write("spot.csv", [header, *rows], "cp932"), "zone": "東京"}


def aeso():
    rows = [f'"{at:%m/%d/%Y} {at.hour + 1:02}","{price}","{price + 70}","9000.0"' for at, price in HOURS]
    return {"day_ahead": write("pool.csv", ["Pool Price", "", "Date (HE),Price ($),30Ravg ($),AIL Demand (MW)", *rows])}


def parquet():
    times = pd.DatetimeIndex([at for at, _ in HOURS]).tz_localize("America/Chicago")
    pd.DataFrame({"interval_start": times, "price_usd_per_mwh": [price for _, price in HOURS]}).to_parquet("p.parquet")
    return {"day_ahead": "p.parquet"}


@pytest.mark.parametrize(
    ("layout", "zone", "local_hour", "currency"),
    [
        (miso, "UTC-05:00", 7, "$"),
        (smard, "Europe/Berlin", 13, "EUR"),
        (ercot_ancillary, "America/Chicago", 6, "$"),
        (ercot_ancillary_by_column, "America/Chicago", 6, "$"),
        (spp, "America/Chicago", 6, "$"),
        (omie, "Europe/Madrid", 13, "EUR"),
        (omie_in_quarters, "Europe/Madrid", 13, "EUR"),
        (jepx, "Asia/Tokyo", 21, "JPY"),
        (aeso, "America/Edmonton", 5, "CAD"),
        (parquet, "America/Chicago", 6, "$"),
    ],
)
def test_a_publishers_prices_are_read_on_its_own_clock(layout, zone, local_hour, currency):
    scenario = read(**layout())
    series = scenario.inputs.prices
    assert (series.timezone, str(series.start), series.days) == (zone, "2024-01-15", 2)
    assert price_at(series) == pytest.approx(30.25 + local_hour)
    assert header_of(scenario).currency == currency
    assert "assumed" not in str(header_of(scenario).warnings)


@pytest.mark.parametrize("layout", [ercot_ancillary, spp, jepx])
@pytest.mark.parametrize("respell", [str.lower, str.upper, str.title])
def test_neither_a_headers_case_nor_a_row_of_totals_changes_the_prices(layout, respell):
    keys = layout()
    published = read(**keys).inputs.prices
    header, *rows = Path(keys["day_ahead"]).read_text("cp932").splitlines()
    totals = ["2352" if cell.replace(".", "").isdecimal() else "" for cell in rows[0].split(",")[1:]]
    write(keys["day_ahead"], [respell(header), *rows, ",".join(["Total", *totals])], "cp932")
    series = read(**keys).inputs.prices
    assert (series.start, series.actual_mw.tolist()) == (published.start, published.actual_mw.tolist())


@pytest.mark.parametrize(
    ("title", "price", "currency"),
    [
        ("SPOTPRICEEUR", 42.25, "EUR"),
        ("spotpricedkk", 42.25, "DKK"),
        ("Price (EUR/K Wh)", 42_250, "EUR"),
        ("Price (GBP per kilowatt-hour)", 42_250, "GBP"),
        ("Price (EUR ct/kW·h)", 422.5, "EUR"),
    ],
)
def test_any_spelling_of_a_prices_unit(title, price, currency):
    file = write("spot.csv", [f"HourUTC,{title}", *(f"{at},{value}" for at, value in HOURS)])
    scenario = read(day_ahead=file, day_ahead_column=title)
    assert (price_at(scenario.inputs.prices), scenario.keys.currency) == (pytest.approx(price), currency)


@pytest.mark.parametrize("layout", [ercot_ancillary, ercot_ancillary_by_column])
def test_a_reserve_takes_the_prices_that_bear_its_name(layout):
    reserve = {"name": "RRS", "direction": "up", "prices": {"day_ahead": layout()["day_ahead"]}}
    scenario = load_scenario({"prices": spp(), "reserve": [reserve]})
    assert price_at(scenario.reserve_series["RRS"]) == 30.25 + 6 + 2


def test_a_clock_that_no_file_names_is_said_to_be_assumed():
    file = write("plain.csv", ["time,day_ahead,real_time", *(f"{at},{price},{price}" for at, price in HOURS)])
    assert "assumed to be in UTC" in str(header_of(read(file=file)).warnings)
    assert "assumed" not in str(header_of(read(file=file, timezone="Europe/Oslo")).warnings)


def test_two_currencies_are_refused_and_the_scenarios_own_label_is_kept():
    rows = [f"{at};DK2;{comma(price * 8)};{comma(price)}" for at, price in HOURS]
    keys = {
        "day_ahead": write("spot.csv", ["HourUTC;PriceArea;SpotPriceDKK;SpotPriceEUR", *rows]),
        "real_time": write("balance.csv", ["HourUTC;PriceArea;ImbalancePriceDKK;ImbalancePriceEUR", *rows]),
        "real_time_column": "ImbalancePriceEUR",
    }
    with pytest.raises(InputError, match="DKK and EUR"):
        read(**keys, day_ahead_column="SpotPriceDKK")
    scenario = read(**keys, day_ahead_column="SpotPriceEUR")
    assert (price_at(scenario.inputs.prices), scenario.keys.currency) == (42.25, "EUR")
    assert scenario.changed({"currency": "€"}).keys.currency == "€"
    reserve = {"name": "up", "direction": "up", "prices": {"day_ahead": "spot.csv", "day_ahead_column": "SpotPriceDKK"}}
    with pytest.raises(InputError, match=r"prices in EUR and reserve\.up\.prices in DKK"):
        scenario.changed({"reserve": [reserve]})


def test_a_second_auction_fills_only_the_times_that_the_first_lacks():
    rows = ['"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)"']
    for at, price in HOURS[:24]:
        spans = [(at, 60, 1, price)] * (at.hour < 20) + [(at + n * HOUR / 4, 15, 2, 900) for n in range(4)]
        for start, minutes, sequence, value in spans:
            end = start + timedelta(minutes=minutes)
            rows.append(
                f'"{start:%d/%m/%Y %H:%M:%S} - {end:%d/%m/%Y %H:%M:%S}","BZN|XX","Sequence {sequence}","{value}"'
            )
    scenario = read(day_ahead=write("entsoe.csv", rows))
    series = scenario.inputs.prices
    assert str(header_of(scenario).warnings).count("'Sequence 2' was used (16 rows in all)") == 1
    assert series.actual_mw.tolist() == [price for _, price in HOURS[:20]] + [900] * 4


def test_a_key_overrules_offsets_that_are_wrong_but_not_those_that_are_right():
    rows = [f"{at:%Y-%m-%dT%H:%M}+0{2 if at.hour in (13, 14) else 1}:00,{price}" for at, price in HOURS]
    file = write("charts.csv", ["Datum,Preis (EUR/MWh)", *rows])
    for keys in ({}, {"timezone": "Europe/Berlin"}):
        with pytest.raises(InputError, match="stamp_timezone"):
            read(day_ahead=file, **keys)
    mended = read(day_ahead=file, stamp_timezone="Europe/Berlin")
    assert price_at(mended.inputs.prices) == 43.25
    assert "overruled the UTC offset of 4 rows" in str(header_of(mended).warnings)
    right = write("utc.csv", ["time,price", *(f"{at:%Y-%m-%dT%H:%M}Z,{price}" for at, price in HOURS)])
    assert price_at(read(day_ahead=right, stamp_timezone="Europe/Berlin").inputs.prices) == 42.25


REPEATED = datetime(2024, 11, 3, 7, tzinfo=UTC)


@pytest.mark.parametrize("title", ["DSTFlag", "Repeated Hour Flag", "repeat_hour", "DST", "IsRepeatedHour"])
@pytest.mark.parametrize(("yes", "no"), [("Y", "N"), ("True", "False"), ("1", "0"), ("yes", "")])
def test_any_spelling_of_the_repeated_hours_flag(title, yes, no):
    rows = [f"11/03/2024,{no},{hour:02}:00,{hour}.5" for hour in range(1, 25)]
    rows.insert(1, f"11/03/2024,{yes},02:00,99.5")  # ahead of the first pass, so that only the flag can tell
    file = write("spp.csv", [f"Delivery Date,{title},Hour Ending,Settlement Point Price", *rows])
    series = read(day_ahead=file).inputs.prices
    assert (price_at(series, REPEATED - HOUR), price_at(series, REPEATED)) == (2.5, 99.5)


def test_a_star_marks_the_repeated_hour():
    rows = [f'"11/03/2024 {hour:02}","{hour}.5","70"' for hour in range(1, 25)]
    rows.insert(2, '"11/03/2024 02*","99.5","70"')
    series = read(day_ahead=write("pool.csv", ["Date (HE),Price ($),30Ravg ($)", *rows])).inputs.prices
    assert price_at(series, REPEATED + HOUR) == 99.5


def test_no_break_spaces_in_any_cell():
    rows = [f"{at:%Y-%m-%d %H:%M} ; North Hub ; 1 0{comma(price)} " for at, price in HOURS]
    file = write("nbsp.csv", [line.replace(" ", "\xa0") for line in ("Time UTC ; Zone ; Day ahead price", *rows)])
    assert price_at(read(day_ahead=file, zone="North Hub").inputs.prices) == 1042.25


def test_parquet_serves_for_other_tables_and_is_refused_when_cut_short():
    pd.DataFrame({"name": ["coal"], "max_mw": [500.0], "marginal_cost": [21.5]}).to_parquet("fleet.parquet")
    assert load_scenario({"fleet": "fleet.parquet"}).generators[0].marginal_cost == 21.5
    pd.DataFrame({"price": [1.0]}).to_parquet(whole := io.BytesIO())
    Path("cut.parquet").write_bytes(whole.getvalue()[:-20])
    with pytest.raises(InputError, match=r"cut\.parquet.*cut short"):
        read(day_ahead="cut.parquet")


def test_files_named_for_each_others_market_are_refused():
    keys = {
        "day_ahead": write("real_time.csv", ["time,price", *(f"{at},{price}" for at, price in HOURS)]),
        "real_time": write("day_ahead.csv", ["time,price", *(f"{at},{price + 1}" for at, price in HOURS)]),
    }
    with pytest.raises(InputError, match="wrong way round"):
        read(**keys)
    assert price_at(read(**keys, day_ahead_column="price").inputs.prices) == 43.25


def test_days_of_utc_are_said_to_be_assumed():
    file = write("utc.csv", ["time,price", *(f"{at}Z,{price}" for at, price in HOURS)])
    assert "assumed to begin at 00:00 UTC" in str(header_of(read(file=file)).warnings)
    assert "assumed" not in str(header_of(read(file=file, timezone="UTC")).warnings)

"""Every row that is used has its own time and series, or the file is refused with the name of what was left over."""

from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from emulator import InputError, load_scenario
from tests.emulator.data.layouts import CHICAGO, Days, saved

HOURS = ",".join(f"HE {hour}" for hour in range(1, 25))
JUNE = Days("2021-06-14", CHICAGO)


def prices(start=None, **keys):
    return load_scenario({"prices": keys, "start": start}).inputs.prices


def reserve(name, direction="up", day="2023-01-01", **keys):
    energy = saved(Days(day, "EST", days=1).table("time,price", lambda i: f"{i.start},{i.a}"), "energy.csv")
    product = {"name": name, "direction": direction, "prices": keys}
    return load_scenario({"prices": {"day_ahead": energy}, "reserve": [product]}).inputs.reserves[name]


def day_of(price):
    return ",".join(str(price + hour % 2) for hour in range(24))


def undated(header, labels):
    """A day of hours for each label, at prices that begin at 0, 100, 200 and so on."""
    rows = [f"{label},{hour},{100 * at + hour}" for at, label in enumerate(labels) for hour in range(24)]
    return saved("\n".join([f"{header},hour,price", *rows]))


@pytest.mark.parametrize(
    ("header", "labels"), [("kind", ["low", "high"]), ("Month", [1, 2]), ("case", [1, 2]), ("Day", [20, 21])]
)
def test_a_column_that_changes_where_the_hours_start_again_is_named(header, labels):
    with pytest.raises(InputError, match=f"row 26.*column '{header}' tells the rows apart: '{labels[0]}'"):
        prices(date(2021, 6, 14), day_ahead=undated(header, labels))


@pytest.mark.parametrize(("header", "labels"), [("Day", [1, 2]), ("day", [0, 1]), ("Day", [14, 15]), ("site", "AA")])
def test_hours_start_a_new_day_where_nothing_says_otherwise(header, labels):
    series = prices(date(2021, 6, 14), day_ahead=undated(header, labels))
    assert series.actual_mw.tolist() == [*range(24), *range(100, 124)]


@pytest.mark.parametrize("name", ["20230101_da_expost_lmp.csv", "lmp.csv"])
def test_rows_that_nothing_tells_apart_are_not_later_days(name):
    rows = [f"Node,Type,{HOURS}", *(f"HUB,Hub,{day_of(price)}" for price in (30, 2, 1))]
    with pytest.raises(InputError, match=r"row 3.*no column says which day or series"):
        prices(date(2023, 1, 1), day_ahead=saved("\n".join(rows), name), zone="HUB")
    series = prices(date(2023, 1, 1), day_ahead=saved("\n".join(rows[:2]), name), zone="HUB")
    assert series.actual_mw.tolist() == [30, 31] * 12


def test_a_whole_year_of_hours_needs_its_first_day():
    file = saved("\n".join(["hour,price", *(f"{hour + 1},{hour // 24}" for hour in range(8760))]))
    with pytest.raises(InputError, match=r"prices\.date"):
        prices(date(2019, 2, 1), day_ahead=file)
    assert prices(date(2019, 2, 1), day_ahead=file, date=date(2019, 1, 1)).actual_mw[0] == 31


def test_a_month_beside_counted_hours_is_not_ignored():
    file = saved("\n".join(["month,hour,price", *(f"2,{hour},{hour + 0.5}" for hour in range(72))]))
    with pytest.raises(InputError, match="would begin on 2019-07-01, but its 'month' is 2"):
        prices(date(2019, 7, 1), day_ahead=file)
    assert prices(date(2019, 2, 1), day_ahead=file).actual_mw[30] == 30.5


def test_one_product_in_two_spellings_is_one_series():
    content = JUNE.table("time,product,price", lambda i: f"{i.start},{'dc' if i.he == 1 else 'DC'},{i.a}")
    assert prices(day_ahead=saved(content)).actual_mw == approx(JUNE.hourly("a"))


def test_a_publishers_decimal_comma_holds_in_a_file_saved_with_commas():
    rows = ["OMEL,01/03/2006,Precio (cent/kWh)", "," + ",".join(map(str, range(1, 25)))]
    file = saved("\n".join([*rows, "Precio marginal (Cent/kWh)" + ',"4,000","5,000"' * 12]))
    assert prices(day_ahead=file).actual_mw.tolist() == [40, 50] * 12


def test_a_label_that_tells_rows_apart_on_one_day_refuses_the_other_days_too():
    rows = [f"{i.start},A,{i.a}" for i in JUNE.intervals[:48]] + [f"{i.start},B,{i.f}" for i in JUNE.intervals[24:]]
    file = saved("\n".join(["time,auction,price", *rows]))
    with pytest.raises(InputError, match="column 'auction' tells several series apart: 'A', 'B'"):
        prices(date(2021, 6, 16), day_ahead=file)
    assert prices(day_ahead=file, zone="B").actual_mw == approx(JUNE.hourly("f")[24:])


def test_products_that_follow_one_another_are_not_joined_but_a_remark_may_change():
    def with_column(title):
        return saved(JUNE.table(f"time,{title},price", lambda i: f"{i.start},{'AB'[i.start.day > 14]},{i.a}"))

    with pytest.raises(InputError, match="column 'Product' tells several series apart"):
        prices(day_ahead=with_column("Product"))
    assert prices(day_ahead=with_column("quality")).actual_mw == approx(JUNE.hourly("a"))


def test_a_column_of_numbers_that_tells_rows_apart_is_named():
    content = JUNE.table("time,round,price", lambda i: f"{i.start},1,{i.a}", lambda i: f"{i.start},2,{i.f}")
    with pytest.raises(InputError, match="Their 'round' is '1' and '2'"):
        prices(day_ahead=saved(content))


def test_a_label_beside_hours_across_the_top_is_not_taken_for_a_summary():
    rows = [f"date,Terminal,{HOURS},Daily max", f"2023-01-01,A,{day_of(3)},4", f"2023-01-01,B,{day_of(7)},8"]
    assert prices(day_ahead=saved("\n".join(rows)), zone="B").actual_mw.tolist() == [7, 8] * 12


def miso_ancillary():
    products = {"GENREGMCP": 20, "GENSPINMCP": 3}
    rows = ["Dayahead Market MCPs.", "", "01/01/2023,,All Hours-Ending are Eastern Standard Time (EST)", ""]
    rows += [f",,MCP Type,{HOURS}", *(f"MISO Wide,-,{name},{day_of(price)}" for name, price in products.items())]
    rows += ["", f"Pnode,Zone,MCP Type,{HOURS}", f"LOAD.X,Zone 2,DEMREGMCP,{day_of(50)}"]
    rows += [f"GEN.A,Zone 1,{name},{day_of(price + 2)}" for name, price in products.items()]
    return saved("\n".join(rows), "20230101_asm_expost_damcp.csv")


@pytest.mark.parametrize(
    ("name", "zone", "mean"),
    [
        ("GENSPINMCP", "GEN.A", 5.5),
        ("GENREGMCP", "GEN.A", 22.5),
        ("genspinmcp", "MISO Wide", 3.5),
        ("GENSPINMCP", "Zone 1", 5.5),
    ],
)
def test_a_reserves_name_chooses_the_product_and_its_zone_the_place(name, zone, mean):
    assert reserve(name, day_ahead=miso_ancillary(), zone=zone).actual_mw.mean() == mean


@pytest.mark.parametrize(
    ("name", "zone", "cause"),
    [
        ("spin", "GEN.A", "'MCP Type' tells several series apart: 'GENREGMCP', 'GENSPINMCP'"),
        ("GENSPINMCP", None, "tells the rows apart: 'MISO Wide', 'GEN.A'"),
        ("GENSPINMCP", "LOAD.X", "zone 'LOAD.X'"),
    ],
)
def test_a_reserve_never_takes_another_products_or_places_price(name, zone, cause):
    with pytest.raises(InputError, match=cause):
        reserve(name, day_ahead=miso_ancillary(), zone=zone)


@pytest.mark.parametrize(("direction", "price"), [("up", 7), ("down", 2)])
def test_a_reserve_takes_the_rows_of_its_direction(direction, price):
    rows = [f"2023-01-01,aFRR,{way},{day_of(value)}" for way, value in (("Pos", 7), ("Neg", 2))]
    file = saved("\n".join([f"date,product,direction,{HOURS}", *rows]))
    assert reserve("aFRR", direction, day_ahead=file).actual_mw.tolist() == [price, price + 1] * 12


@pytest.mark.parametrize("keys", [{}, {"day_ahead_column": "MCPC"}, {"real_time_column": "MCPC"}])
def test_ercots_reserve_prices_of_both_markets(keys):
    hours = Days("2026-01-14", CHICAGO)
    quarters = Days("2026-01-14", CHICAGO, 15)
    ahead = hours.table(
        "DeliveryDate,HourEnding,AncillaryType,MCPC,DSTFlag",
        lambda i: f"{i.start:%m/%d/%Y},{i.he}:00,REGUP,9,N",
        lambda i: f"{i.start:%m/%d/%Y},{i.he}:00,RRS,{i.f},N",
    )
    now = quarters.table(
        "DeliveryDate,DeliveryHour,DeliveryInterval,RepeatedHourFlag,ASType,MCPC",
        lambda i: f"{i.start:%m/%d/%Y},{i.he},{i.start.minute // 15 + 1},N,RRS,{i.a}",
        lambda i: f"{i.start:%m/%d/%Y},{i.he},{i.start.minute // 15 + 1},N,REGUP,9",
    )
    series = reserve("RRS", day="2026-01-15", day_ahead=saved(ahead), real_time=saved(now, "rt.csv"), **keys)
    assert series.day_ahead_mw() == approx(hours.hourly("f")[23:47])
    assert series.actual_mw[:24] == approx(quarters.hourly("a")[23:47])


def test_omies_single_price_is_read_without_its_row_of_energy():
    def file(label):
        rows = [
            "OMEL - Mercado de electricidad;Fecha Emisión :28/02/2006 - 11:00;;01/03/2006;Precio (cent/kWh);",
            ";" + ";".join(map(str, range(1, 25))),
            label + ";4,000;5,000" * 12,
            "Energía en el programa (MWh)" + ";20.100;21.100" * 12,
        ]
        return saved("\n".join(rows), "PMD_20060301.txt", "cp1252")

    assert prices(day_ahead=file("Precio marginal (Cent/kWh)")).actual_mw.tolist() == [40, 50] * 12
    with pytest.raises(InputError, match="Energía en el programa"):
        prices(day_ahead=file("Precio marginal del sistema"))


@pytest.mark.parametrize(("zone", "more"), [("CSWS", 300), ("SPP", 800)])
def test_spps_zones_are_the_sums_of_their_rows(zone, more):
    days = Days("2026-10-31", CHICAGO)
    content = days.table(
        "Market Hour,Balancing Area Name,Control Zone Name,Forecast Area Type,Load MW",
        lambda i: f"{i.utc_end:%m/%d/%Y %T},SPP,CSWS,CF,{i.a}",
        lambda i: f"{i.utc_end:%m/%d/%Y %T},SPP,CSWS,NC,300",
        lambda i: f"{i.utc_end:%m/%d/%Y %T},SPP,EDE,CF,500",
        lambda i: f"{i.utc_end:%m/%d/%Y %T},SWPW,WACM,CF,70",
    )
    series = load_scenario(
        {"demand": {"actual": saved(content), "zone": zone, "make_forecast": "seeded"}}
    ).inputs.demand
    assert series.timezone == CHICAGO
    assert series.actual_mw == approx(days.hourly("a") + more)


@pytest.mark.parametrize("kind", ["parquet", "csv"])
def test_folders_named_for_a_key_and_a_value_are_columns(kind):
    for zone, more in (("NORTH", 0), ("N.Y.%20WEST", 1000)):
        for day in range(2):
            folder = Path(f"set/zone={zone}/date=2024-01-{15 + day}")
            folder.mkdir(parents=True)
            frame = pd.DataFrame({"hour": range(24), "price": [more + 24 * day + hour + 0.5 for hour in range(24)]})
            getattr(frame, f"to_{kind}")(folder / f"part-0.{kind}", index=False)
    series = prices(day_ahead="set", zone="N.Y. WEST")
    assert series.start == date(2024, 1, 15)
    assert series.actual_mw.tolist() == [1000.5 + hour for hour in range(48)]
    assert prices(day_ahead="set", zone="NORTH").actual_mw.tolist() == [0.5 + hour for hour in range(48)]
    with pytest.raises(InputError, match="several zones"):
        prices(day_ahead="set")


@pytest.mark.parametrize(
    ("header", "row", "total"),
    [
        ("time,price", lambda i: f"{i.start:%F %R}", "{}"),
        ("date,hour,price", lambda i: f"{i.start:%F},{i.he}", "{},900"),
        ("date,hour,price", lambda i: f"{i.start:%F},{i.he}", "2021-06-16,{}"),
        ("Year,Month,Day,Hour,price", lambda i: f"{i.start:%Y,%m,%d,%H}", "{},432,1080,828"),
        ("zone,time,price", lambda i: f"A,{i.start:%F %R}", "{},"),
    ],
)
def test_rows_of_totals_under_a_table_are_not_data(header, row, total):
    totals = [f"{total.format(word)},99999" for word in ("Grand Total", "Average:", "Max (June 2021)", "Summe")]
    content = JUNE.table(header, lambda i: f"{row(i)},{i.a}") + "\n" + "\n".join(totals)
    series = prices(day_ahead=saved(content), timezone=CHICAGO)
    assert series.actual_mw == approx(JUNE.hourly("a"))
    assert "row" not in str(series.facts["notes"])

"""A site is valued at its meter."""

import numpy as np
from pytest import approx

import emulator
from tests.markets import flat, table
from tests.prices import STEP, price_table, priced

FREE = {"name": "b", "power_mw": 100, "energy_mwh": 100, "initial_soc": 0, "capital_cost_per_kwh": 0, "cost_per_mwh": 1}
FREE |= {"round_trip_efficiency": 1}
SUN = [0] * 12 + [150] * 2 + [0] * 10
PRICES = [50] * 19 + [100] + [50] * 4


def solar_site(real_time=None, storage=(FREE,), mechanism="cycle", **connection):
    files = price_table(PRICES, real_time).assign(solar_forecast=SUN, solar_actual=SUN)
    keys = {"prices": {"file": files} | connection, "renewable": [{"name": "solar", "max_mw": 150, "file": files}]}
    rules = {"window_end": "free", "mechanism": mechanism}
    return emulator.load_scenario(keys | {"storage": storage, "real_time": rules})


def test_a_battery_adds_the_sun_that_the_connection_would_have_clipped(command, here):
    """Alone, the farm sells 200 MWh at $50. The battery keeps the other 100, and sells them at $100 less its $1."""
    site = solar_site(max_mw=100)
    result = emulator.value(site)
    assert result["site"] == approx({"without_storage": 10_000, "with_storage": 19_900, "added": 9_900}, abs=0.01)
    battery = result["storage"]["b"]
    keys = ("profit", "day_ahead_revenue", "running_cost", "other_savings", "perfect_foresight")
    assert [battery[key] for key in keys] == approx([9_900, 10_000, 100, 0, 9_900], abs=0.01)

    summary = emulator.run(site.changed({"real_time.mechanism": "hold"}), out="site.jsonl").summary()
    assert "would have added $9,900 to the site" in command("value", "site.jsonl")[1]
    assert summary["site_result"] == approx(19_900, abs=0.01)


def test_a_reserve_that_the_site_requires_of_itself_earns_nothing_at_the_meter():
    """Without the battery, nothing holds the 1 MW, which costs $2 an hour. Its room to charge then holds it."""
    own = {"name": "own", "direction": "down", "mw": 1, "hours": 0, "shortage_price": 2, "units": ["b", "solar"]}
    site = solar_site(storage=[FREE | {"cost_per_mwh": 1000}], mechanism="hold").changed({"reserve": [own]})
    battery = emulator.value(site)["storage"]["b"]
    assert battery["reserve_revenue"] == 0
    assert battery["other_savings"] == approx(22 * 2, abs=0.01)  # In two hours the farm could hold it.


def test_a_site_settles_in_two_stages():
    """It sells its schedule a day ahead, so under `hold` dearer real-time prices only show as a negative premium."""
    result = emulator.value(solar_site(np.array(PRICES) + 10, mechanism="hold", max_mw=100))
    assert result["site"] == approx({"without_storage": 10_000, "with_storage": 19_900, "added": 9_900}, abs=0.01)
    battery = result["storage"]["b"]
    assert (battery["trading_value"], battery["day_ahead_premium"]) == approx((10_900, -1_000), abs=0.01)


def test_each_of_two_batteries_is_worth_what_it_adds_to_the_other():
    """Either could take all of the clipped sun, and the evening's one dear hour has room for only one."""
    result = emulator.value(solar_site(storage=[FREE, FREE | {"name": "c"}], mechanism="hold", max_mw=100))
    assert result["site"]["added"] == approx(9_900, abs=0.01)
    assert [each["profit"] for each in result["storage"].values()] == approx([0, 0], abs=0.01)


def test_fuel_that_a_battery_saves_counts():
    """Beyond 10 MW from the grid, an evening load of 20 MW needs a $200 generator, or the battery's $20 energy."""
    demand = {"file": table([0] * 20 + [20] * 4)}
    keys = {"demand": demand, "generator": [flat("diesel", 20, 200)], "prices": {"max_mw": 10}, "mechanism": "hold"}
    result = emulator.value(priced([20] * 24, battery=FREE, **keys))
    assert result["site"]["without_storage"] == approx(-40 * 20 - 40 * 200, abs=0.01)
    battery = result["storage"]["b"]
    assert (battery["other_savings"], battery["profit"]) == approx((40 * 200, 40 * (200 - 20 - 1)), abs=0.01)


def test_reserves_are_part_of_a_sites_result():
    reserve = [{"name": "spin", "direction": "up", "price": 3}]
    result = emulator.value(priced([30] * 24, reserve=reserve, demand={"mw": 10}, mechanism="hold"))
    assert result["site"] == approx({"without_storage": -7200, "with_storage": -5400, "added": 1800}, abs=0.01)
    assert result["storage"]["battery"]["reserve_revenue_by_product"] == approx({"spin": 1800}, abs=0.01)


def test_a_battery_alone_is_no_site():
    assert "site" not in emulator.value(priced(STEP, mechanism="hold"))


def test_imports_and_exports_have_limits_of_their_own():
    """A battery that may not import has only the sun to store, and with no sun it earns nothing."""
    site = solar_site(import_mw=0, export_mw=100, mechanism="hold")
    assert emulator.run(site).summary()["site_result"] == approx(19_900, abs=0.01)
    for connection, mwh in (({"import_mw": 0}, 0), ({"import_mw": 2}, 24), ({"max_mw": 5, "export_mw": 1}, 12)):
        summary = emulator.run(priced(STEP, battery=FREE, prices=connection, mechanism="hold")).summary()
        assert summary["social_cost"] == approx(-mwh * 39, abs=0.01)


def test_an_outage_cuts_both_limits_by_the_same_share():
    market = priced(STEP, battery=FREE, prices={"import_mw": 8, "export_mw": 2}, mechanism="hold")
    summary = emulator.run(market.injected("grid -50% at 00:00 for 24h notice 40h")).summary()
    assert summary["discharged_mwh"] == approx(12, abs=1e-3)

import runpy
import sys
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from pytest import approx

import emulator
from participants import CycleBid, MarkUp, Strategy, SupplyBid
from tests.markets import BATTERY, EXAMPLES, GAS, MECHANISMS, flat, intervals, scenario, wave
from traces import open_trace

SHORT = {"window_hours": 3}
MODULE = """
from pathlib import Path
from participants import MarkUp
Path("imported").touch()
class Greedy(MarkUp):
    def bid(self, view):
        print("thinking")
        return super().bid(view)
"""


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_bids_clear_the_market_and_true_costs_settle_it(mechanism):
    unit = GAS | {"strategy": "markup", "strategy_options": {"percent": 50}}
    result = emulator.run(scenario([100] * 24, generator=[unit], real_time=SHORT | {"mechanism": mechanism})).summary()
    assert result["load_payment"] == approx(24 * 100 * 1.5 * 40)
    assert result["social_cost"] == approx(24 * (20 * 100 + 0.1 * 100**2))


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_withholding_raises_the_price(mechanism):
    units = [flat("cheap", 100, 10, strategy="withholding"), flat("dear", 100, 50)]
    event = intervals(
        scenario([95] * 24, [90] * 24, generator=units, real_time=SHORT | {"mechanism": mechanism, "window_hours": 1})
    )[0]
    assert (event.mw["cheap"], event.da_price, event.rt_price) == approx((80, 50, 50))


def test_a_view_is_the_units_own_and_cannot_be_changed():
    class Spy(Strategy):
        def real_time(self, view):
            seen.append(view)
            return view.truthful

    seen, market = [], scenario(wave(24) + 7, wave(24), storage=[BATTERY], real_time=SHORT | {"forecast": "binding"})
    cleared = intervals(market, strategies={"battery": Spy()})
    assert cleared == intervals(market)
    view = seen[4]
    assert view.demand_mw == approx(wave(24)[4:7] + np.array([7, 0, 0]))
    assert view.expected_price == approx(20 + 0.2 * view.demand_mw)
    assert (view.time.hour, view.soc, view.last_price) == (4, cleared[3].soc["battery"], cleared[3].rt_price)
    assert view.day_ahead_mw.tolist() == [event.da_mw["battery"] for event in cleared[4:7]]
    assert view.demand_mw.base is None
    with pytest.raises(ValueError, match="read-only"):
        view.demand_mw[0] = 0
    with pytest.raises(FrozenInstanceError):
        view.unit.energy_mwh = 1


@pytest.mark.parametrize(
    ("unit", "bid", "message"),
    [
        ("gas", lambda view: 1 / 0, "raised ZeroDivisionError"),
        ("gas", lambda view: sys.exit(0), "raised SystemExit"),
        ("gas", lambda view: None, "returned NoneType"),
        ("gas", lambda view: SupplyBid(price=np.nan), "price of NaN"),
        ("gas", lambda view: SupplyBid(price="dear"), "not a number"),
        ("gas", lambda view: SupplyBid(slope=-1), "negative slope"),
        ("gas", lambda view: SupplyBid(max_mw=1001), "beyond the unit"),
        ("gas", lambda view: SupplyBid(max_mw=np.ones(9)), "9 values"),
        ("gas", lambda view: SupplyBid(steps=((10, 5), (20, 4))), "prices must not fall"),
        ("battery", lambda view: CycleBid(slope=1), "takes a PowerBid"),
        ("battery", lambda view: replace(view.truthful, slope=np.inf), "slope of inf"),
        ("battery", lambda view: replace(view.truthful, charge_mw=26), "beyond the unit"),
    ],
)
def test_a_bad_bid_stops_the_run_and_keeps_the_trace(unit, bid, message):
    class Bad(Strategy):
        def real_time(self, view):
            return bid(view) if view.time.hour == 2 else view.truthful

    with pytest.raises(emulator.RunError, match=f"2019-08-01 02:00 UTC failed: the strategy of '{unit}' .*{message}"):
        emulator.run(scenario(wave(24), storage=[BATTERY], real_time=SHORT), out="trace", strategies={unit: Bad()})
    assert len(open_trace("trace").table("intervals")) == 2


def test_steps_that_stop_short_offer_no_more():
    class Short(Strategy):
        def bid(self, view):
            return SupplyBid(steps=((40, 5), (70, 8)))

    market = scenario([100] * 24, generator=[flat("own", 100, 1), flat("dear", 100, 50)], real_time=SHORT)
    assert intervals(market, strategies={"own": Short()})[0].mw == approx({"own": 70, "dear": 30})


@pytest.mark.parametrize("name", ["mine:Greedy", "greedy"])
def test_code_is_imported_only_when_the_user_says_so(command, here, monkeypatch, name):
    (here / "mine.py").write_text(MODULE)
    (here / "mine-1.dist-info").mkdir()
    (here / "mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1\n")
    (here / "mine-1.dist-info/entry_points.txt").write_text("[twosettle.strategies]\ngreedy = mine:Greedy\n")
    monkeypatch.syspath_prepend(here)
    keys = ["--days", 1, "--set", f"generator.gas.strategy={name}"]
    status, out, _ = command("run", *keys, "--allow-code", "--json", "--out", "theirs")
    assert (status, out[0]) == (0, "{")
    (here / "imported").unlink()
    del sys.modules["mine"]

    for arguments in (
        ["run", *keys],
        ["run", "theirs"],
        ["compare", "theirs"],
        ["sweep", "theirs", "--samples", 1, "--out", "s"],
    ):
        status, _, err = command(*arguments)
        assert (status, "--allow-code" in err) == (2, True)
    for arguments in (["check"], ["replay"], ["audit"], ["export", "--out", "tables"]):
        assert command(*arguments, "theirs")[0] == 0
    assert not (here / "imported").exists()
    assert not (here / "runs").exists()


def test_a_run_with_strategy_objects_is_not_rerun_without_them():
    emulator.run(scenario(wave(24), real_time=SHORT), out="trace", strategies={"gas": MarkUp(10)})
    with pytest.raises(emulator.InputError, match="was a Python object"):
        emulator.run(emulator.load_scenario("trace"), allow_code=True)


def test_the_example_of_overstated_wear():
    path = EXAMPLES / "overstate_wear.py"
    result = runpy.run_path(str(path))
    assert len(path.read_text().splitlines()) < 40
    assert result["gain"] > 0
    assert result["gain"] + result["others"] == approx(-result["waste"])
    assert result["waste"] > 0

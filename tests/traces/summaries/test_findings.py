from pathlib import Path

import emulator
from tests.markets import flat, scenario
from tests.prices import STEP, priced
from tests.systems import PEAKER, triangle
from traces import open_trace
from traces.summaries.assumptions import assumptions
from traces.summaries.findings import findings


def told(market):
    trace = emulator.run(market)
    return " ".join(findings(trace.totals)), dict(map(tuple, assumptions(trace.header).rows))


def test_a_battery_on_given_prices_is_sized_and_no_load_is_spoken_of():
    text, assumed = told(priced(STEP, mechanism="hold"))
    assert text.startswith("The battery (25 MW, 100 MWh) earned $")
    assert "averaged 40.00 $/MWh, and ran from 20.00 to 60.00" in text
    assert "Load" not in text
    assert assumed["battery"].startswith("25 MW; 100 MWh; 100% round trip")
    assert "Demand" not in assumed


def test_congestion_is_put_down_to_its_line():
    """A gives 90 MW at $10 and B 60 MW at $30, and C pays $50: a rent of $4,800 an hour."""
    text, assumed = told(triangle())
    assert "Load paid 50.00 $/MWh on average for 3,600 MWh" in text
    assert "Congestion rent was $115,200, all on line AC." in text
    assert assumed["Network"] == "3 buses and 3 lines"


def test_starts_and_unserved_load_are_counted():
    """The peaker starts once, and leaves 10 MW short for three hours."""
    text, _ = told(scenario([80] * 10 + [160] * 3 + [80] * 11, generator=[flat("base", 100, 10), PEAKER]))
    assert "1 committable unit made 1 start" in text
    assert "30 MWh of load went unserved, first at" in text


def test_a_damaged_scenario_costs_only_what_it_would_have_said(demo):
    header = open_trace(demo).header
    header.scenario = {"real_time": {"window_hours": "long"}, "storage": 3}
    assert dict(map(tuple, assumptions(header).rows))["Real time"] == "cycle bidding every 60 minutes"


def test_a_run_cut_short_says_so_first(demo):
    lines = demo.read_text(encoding="utf-8").splitlines(keepends=True)
    Path("cut").write_text("".join(lines[: len(lines) // 2]), encoding="utf-8")
    assert findings(open_trace("cut").totals)[0].endswith("These findings cover 1 settled day.")

"""Each rule of trading on real prices catches a trace that breaks it."""

import pytest

import emulator
from tests.emulator.market.test_sold_reserves import CALLED, FREE, FULL, SPIKE, sold_ahead
from tests.prices import STEP, priced, spot
from tests.traces.audit.test_systems import product, put, unit
from tests.traces.runs import SHORT, read, saved
from traces import TraceError, audit

RUNS = {
    "bought back": lambda: priced([30] * 24, SPIKE, battery=FULL, reserve=[sold_ahead(firm=False)], rules=SHORT),
    "deployed": lambda: priced([30] * 24, [50] * 24, battery=FREE, reserve=[CALLED], mechanism="hold"),
    "datasheet": lambda: priced(STEP, battery={"cycle_life": 6000, "cycle_life_half_depth": 16_000}, mechanism="hold"),
    "connection": lambda: priced(STEP, battery=FREE, prices={"import_mw": 5, "export_mw": 10}, rules=SHORT),
    "spot": lambda: spot(STEP, rules=SHORT),
}


def lines_of(name):
    emulator.run(RUNS[name](), out="run.jsonl").close()
    return read("run.jsonl")


@pytest.mark.parametrize(
    ("name", "corrupt", "check", "words"),
    [
        ("bought back", product(0, firm=True), "reserve", "firm"),
        ("deployed", product(0, max_mw=90), "reserve", "award of up"),
        ("deployed", product(0, deployed_share=0.3), "settlement", "running profit"),
        ("datasheet", unit(1, cycle_life_half_depth=20_000), "settlement", "running profit"),
        ("connection", unit(0, max_mw=4), "limit", "grid's output"),
        ("spot", put("real_time_cleared", 3, ("da_mw", "battery", 1)), "settlement", "day-ahead position"),
    ],
)
def test_a_broken_rule_is_found(name, corrupt, check, words):
    corrupt(lines := lines_of(name))
    violation = audit(saved(lines))
    assert (violation.check, words in violation.message) == (check, True), violation


def test_a_day_ahead_price_without_that_market_is_refused():
    put("real_time_cleared", 3, ("da_price", 20))(lines := lines_of("spot"))
    with pytest.raises(TraceError, match="day-ahead price does not suit the header"):
        audit(saved(lines))

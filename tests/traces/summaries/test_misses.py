import emulator
from tests.emulator.market.test_fuel_injections import windy
from tests.markets import scenario, table
from traces.summaries.findings import findings


def misses_of(market):
    return [text for text in findings(emulator.run(market).totals) if "missed" in text]


def test_findings_name_a_miss_in_demand_in_wind_and_in_sun():
    shocks = "actual +48MW at 17:00 for 1h", "wind -60% at 10:00 for 2h", "roof +24MW at 12:00 for 1h"
    assert misses_of(windy().injected(*shocks)) == [
        f"The day-ahead forecast of {name} missed by {mean} MW on average, and most at 2019-08-01 {hour}:00, "
        f"when {name} was {most} it."
        for name, mean, hour, most in [
            ("demand", "2.0", 17, "48.0 MW above"),
            ("Wind", "10.0", 10, "120.0 MW below"),
            ("Solar", "1.0", 12, "24.0 MW above"),
        ]
    ]


def test_curtailment_is_not_a_miss():
    farm = {"name": "sun", "max_mw": 300, "file": table([200] * 24)}
    assert misses_of(scenario([50] * 24, renewable=[farm])) == []


def test_a_whatif_names_only_the_misses_that_its_shock_changed(command):
    market = windy().injected("actual +48MW at 17:00 for 1h")
    assert emulator.whatif(market, "wind forecast +24MW at 10:00 for 3h")["findings"] == [
        "With the shock, the day-ahead forecast of Wind missed by 3.0 MW on average, against 0.0 MW without it. The "
        "difference was largest at 2019-08-01 10:00, when Wind was 24.0 MW below the forecast, and would have been "
        "at it."
    ]
    emulator.run(market, out="market.jsonl").close()
    printed = " ".join(command("whatif", "market.jsonl", "--inject", "solar trip at 12:00 for 1h")[1].split())
    assert "when Solar was 20.0 MW below the forecast" in printed

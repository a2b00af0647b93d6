"""Project finance. On the day of $20 and $60, the battery moves half its capacity for a margin of $30 a MWh."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import emulator
from emulator.scenario.keys.finance import FinanceKeys
from emulator.studies.value.finance.project import Project, TradingYear
from tests.prices import STEP, price_table, priced, spot

BATTERY = {"power_mw": 25, "capital_cost_per_kwh": 0, "cost_per_mwh": 10}
COSTS = {"cost_per_kw": 40, "cost_per_kwh": 20, "fixed_cost_per_kw_year": 1.9, "years": 10, "discount_rate": 0.08}
NO_FADE = {"calendar_fade": 0, "cycle_fade": 0}
ANNUITY = (1 - 1.08**-10) / 0.08


def valued(prices=STEP, battery=None, **finance):
    return emulator.value(priced(prices, battery=BATTERY | (battery or {}), mechanism="hold", finance=COSTS | finance))


def project(**keys):
    """The same battery, with its year of trading given and not run. It uses a tenth of its life a year."""
    year = TradingYear(1.0, revenue=730_000, running_cost=182_500, life_used=0.1, best_days_cash=15_000)
    return Project(FinanceKeys(**COSTS | NO_FADE | keys), 25_000, 100_000, (year,))


@pytest.mark.parametrize(
    ("fade", "npv", "irr", "payback"), [(0, 355_040.70, 0.10558, 6.00), (0.02, 70_594.39, 0.08540, 6.38)]
)
def test_the_known_cases(fade, npv, irr, payback):
    result = valued(calendar_fade=fade, cycle_fade=0)
    finance = result["finance"]
    assert finance["npv"] == approx(npv, abs=0.5)
    assert (finance["irr"], finance["payback_years"]) == (approx(irr, abs=5e-6), approx(payback, abs=0.005))
    assert [year["capacity"] for year in finance["years"]] == approx(1 - fade * np.arange(10))
    assert finance["break_even_cost_per_kwh"] == approx(20 + npv / 100_000, abs=1e-4)
    assert result["storage"]["battery"]["revenue_per_kw_year"] == approx(50 * 40 * 365 / 25_000)
    assert finance["sensitivity"][0] == {
        "key": "revenue",
        "change": "Revenue ±20%",
        "npv_lower": approx(npv - 0.2 * 730_000 * sum((1 - fade * n) / 1.08 ** (n + 1) for n in range(10)), abs=1),
        "npv_higher": approx(npv + 0.2 * 730_000 * sum((1 - fade * n) / 1.08 ** (n + 1) for n in range(10)), abs=1),
    }


def test_a_faded_battery_keeps_its_power_and_is_really_run():
    """One hour at $100 takes 25 MWh at the default rating, and half the capacity is usable."""
    prices = [20] * 12 + [100] + [20] * 11
    battery = {"power_mw": None, "max_soc": 0.75, "min_soc": 0.25, "cost_per_mwh": 0}
    finance = valued(prices, battery, calendar_fade=0.2, cycle_fade=0, years=4)["finance"]
    assert [year["revenue"] / (80 * 365) for year in finance["years"]] == approx([25, 25, 25, 20], abs=1e-3)


def test_wear_fades_the_cells_and_is_not_cash():
    """A day is one cycle of half depth, which uses a quarter of a full one's share of the life."""
    result = valued(battery={"capital_cost_per_kwh": 10, "cycle_life": 3650}, calendar_fade=0.01, cycle_fade=0.4)
    first, second = result["finance"]["years"][:2]
    assert result["storage"]["battery"]["wear"] == approx(1e6 / 3650 / 4, rel=1e-4)
    assert (first["cash_flow"], first["life_used"]) == approx((500_000, 0.025), rel=1e-4)
    assert second["capacity"] == approx(1 - 0.01 - 0.4 * 0.025, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "npv"),
    [
        ({"tax_credit": 0.3}, 500_000 * ANNUITY - 2_100_000),
        ({"capacity_price_per_kw_year": 4}, 600_000 * ANNUITY - 3_000_000),
        ({"augment": True, "calendar_fade": 0.01, "cycle_fade": 0.2}, (500_000 - 60_000) * ANNUITY - 3_000_000),
        ({"revenue_change": 0.08}, 10 * 730_000 / 1.08 - 230_000 * ANNUITY - 3_000_000),
        ({"discount_rate": 0}, 2_000_000),
        ({"calendar_fade": 0.75}, 547_500 * (1 / 1.08 + 0.25 / 1.08**2) - 47_500 * ANNUITY - 3_000_000),
    ],
)
def test_each_key_moves_the_npv_as_arithmetic_says(keys, npv):
    assert project(**keys).npv == approx(npv)


def test_the_npv_is_zero_at_the_irr_and_at_the_break_even_cost():
    keys = {"augment": True, "calendar_fade": 0.02, "tax_credit": 0.3, "revenue_change": -0.01}
    assert project(**keys | {"discount_rate": project(**keys).irr}).npv == approx(0, abs=1e-3)
    assert project(**keys | {"cost_per_kwh": project(**keys).break_even_cost_per_kwh}).npv == approx(0, abs=1e-3)


def test_what_does_not_exist_is_null():
    losing = project(fixed_cost_per_kw_year=30)
    assert (losing.irr, losing.payback_years, losing.break_even_cost_per_kwh) == (None, None, None)
    free = project(cost_per_kw=0, cost_per_kwh=0)
    assert (free.irr, free.payback_years) == (None, 0)
    short = project(years=1)
    assert (short.irr, short.payback_years) == (approx(500_000 / 3_000_000 - 1), None)


def test_two_rates_of_return_are_both_given_and_neither_is_the_irr():
    """The flows are -100, 230 and -132, whose NPV is zero at 10% and at 20%."""
    keys = FinanceKeys(cost_per_kw=100, cost_per_kwh=0, fixed_cost_per_kw_year=494, years=2, revenue_change=-0.5)
    answers = Project(keys.model_copy(update=NO_FADE), 1, 1, (TradingYear(1, 724, 0, 0, 0),)).answers()
    assert answers["irrs"] == approx([0.1, 0.2])
    assert answers["irr"] is None
    assert answers["payback_years"] is None
    assert answers["final_cash"] == approx(-2)


def test_a_small_last_loss_leaves_one_rate_of_return():
    """The flows are -100, 160 and -15, whose NPV is zero at 50%, and also at -90%."""
    keys = FinanceKeys(cost_per_kw=100, cost_per_kwh=0, fixed_cost_per_kw_year=190, years=2, revenue_change=-0.5)
    gaining = Project(keys.model_copy(update=NO_FADE), 1, 1, (TradingYear(1, 350, 0, 0, 0),))
    assert gaining.irr == approx(0.5)
    assert gaining.payback_years == approx(100 / 160)


def test_the_result_without_the_ten_best_days():
    """Ten days of twelve have a margin of $70 on 50 MWh, and two have $30."""
    result = valued(([20] * 12 + [100] * 12) * 10 + STEP * 2, **NO_FADE)
    battery, finance = result["storage"]["battery"], result["finance"]
    rest = battery["profit"] - sum(battery["best_days"].values())
    assert (battery["profit"], battery["profit_without_best_days"]) == approx((38_000, rest), abs=0.1)
    cash = rest * 365 / 12 - 47_500
    assert finance["without_best_days"]["npv"] == approx(cash * ANNUITY - 3_000_000, abs=1)


def test_at_a_site_the_project_is_what_the_battery_adds():
    """It stores sun that the connection could not take, up to its capacity, and sells that at $100."""
    sun = [0] * 12 + [150] * 2 + [0] * 10
    farm = pd.DataFrame({"time": price_table(STEP).time, "forecast": sun, "actual": sun})
    site = priced(
        [50] * 19 + [100] + [50] * 4,
        battery={"power_mw": 100, "initial_soc": 0, "capital_cost_per_kwh": 0, "cost_per_mwh": 1},
        prices={"import_mw": 0, "export_mw": 100},
        renewable=[{"name": "solar", "max_mw": 150, "file": farm}],
        mechanism="hold",
        finance=COSTS | {"calendar_fade": 0.1, "cycle_fade": 0, "years": 2},
    )
    years = emulator.value(site)["finance"]["years"]
    assert [(year["revenue"] - year["running_cost"]) / 365 for year in years] == approx([9900, 8910], abs=0.1)


def test_on_real_time_prices_alone_an_idle_battery_has_only_costs():
    finance = emulator.value(spot(STEP, battery=BATTERY, mechanism="hold", finance=COSTS | NO_FADE))["finance"]
    assert (finance["npv"], finance["irr"]) == (approx(-47_500 * ANNUITY - 3_000_000, abs=1), None)


@pytest.mark.parametrize(
    "wrong",
    [
        *({"discount_rate": 8}, {"discount_rate": -1}, {"tax_credit": 30}, {"calendar_fade": 2}, {"cycle_fade": 20}),
        *({"revenue_change": -1}, {"years": 0}, {"years": 2.5}, {"years": 500}, {"cost_per_kwh": -1}),
        *({"cost_per_kw": None}, {"cost_per_kw": float("nan")}, {"augment": "sometimes"}, {"debt_share": 0.5}),
    ],
)
def test_an_input_that_makes_no_sense_is_refused_by_name(wrong):
    with pytest.raises(emulator.InputError, match=f"finance.{next(iter(wrong))}"):
        emulator.load_scenario({"finance": COSTS | wrong})


def test_several_batteries_and_a_sweep_of_finance_are_refused():
    with pytest.raises(emulator.InputError, match=r"\[finance\] is for one battery, and the scenario has 2"):
        emulator.value(emulator.load_scenario({"finance": COSTS, "days": 1}))
    with pytest.raises(emulator.InputError, match=r"\[finance\] changes no run"):
        emulator.sweep(priced(STEP, finance=COSTS), {"finance.years": [10, 20]})

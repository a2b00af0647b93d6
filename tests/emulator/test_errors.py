import pytest

import emulator
from emulator.errors import did_you_mean
from emulator.scenario.keys.units import KINDS
from tests.markets import BATTERY, scenario

KEYS = {kind: list(model.model_fields) for kind, model in KINDS.items()}
ZONES = ["America/New_York", "America/Dawson", "Europe/Berlin", "MILLWD", "WEST", "N.Y.C."]


@pytest.mark.parametrize(
    ("known", "typed", "meant"),
    [
        (KEYS["storage"], "inital_soc", "initial_soc"),
        (KEYS["storage"], "intiial_soc", "initial_soc"),
        (KEYS["storage"], "init_soc", "initial_soc"),
        (KEYS["storage"], "soc_initial", "initial_soc"),
        (KEYS["storage"], "InitialSoC", "initial_soc"),
        (KEYS["storage"], "minimum_soc", "min_soc"),
        (KEYS["storage"], "energy", "energy_mwh"),
        (KEYS["storage"], "self_discharge", "self_discharge_per_day"),
        (KEYS["storage"], "power_kw", "power_mw"),
        (KEYS["storage"], "charge_efficeincy", "charge_efficiency"),
        (KEYS["storage"], "max_charge_mw", "charge_mw"),
        (KEYS["generator"], "Marginal cost (USD)", "marginal_cost"),
        (KEYS["generator"], "ramp_mw_per_min", "ramp_mw_per_hour"),
        (ZONES, "New York", "America/New_York"),
        (ZONES, "Europe/Berln", "Europe/Berlin"),
        (ZONES, "Millwood", "MILLWD"),
        (ZONES, "NYC", "N.Y.C."),
    ],
)
def test_a_slip_gets_a_hint(known, typed, meant):
    assert did_you_mean(typed, known) == f" Did you mean {meant!r}?"


@pytest.mark.parametrize(
    ("known", "typed"),
    [
        *((KEYS["storage"], key) for key in ("final_soc", "end_soc", "target_soc", "max_mw", "standby_loss")),
        (["max_mw", "forecast"], "min_mw"),
        (["max_mw", "forecast"], "forecast_bias"),
        (["discharge_efficiency"], "charge_efficiency"),
        (["price_cap"], "price_step"),
        (KEYS["generator"], "marginal_emissions"),
        (ZONES, "EAST"),
        (ZONES, "America/Boston"),
    ],
)
def test_another_word_gets_none(known, typed):
    assert did_you_mean(typed, known) == ""


def test_a_key_that_does_not_exist_gets_the_list_of_keys():
    with pytest.raises(emulator.InputError, match=r"unknown key storage\.battery\.final_soc\. The keys here are name"):
        scenario([80] * 24, storage=[BATTERY | {"final_soc": 0.8}])

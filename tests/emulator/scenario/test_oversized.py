"""Oversized input is refused by a stated limit."""

from pathlib import Path

import pandas as pd
import pytest

import emulator
from emulator import InputError, limits
from participants import SupplyBid


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("a" + ".a" * 30_000 + " = 1", "32 levels"),
        ("[a" + ' . "a"' * 30_000 + "]", "32 levels"),
        ("x = {a" + ".1" * 30_000 + " = 1}", "32 levels"),
        ("".join(f"k{n}.a.b.c.d = 1\n" for n in range(30_000)), "100,000 parts"),
        ("a" + (f'."{"x" * 1_000}"' + ".a" * 30) * 1_000 + " = 1", "32 levels"),
        ("title = " + "[" * 40 + "]" * 40, "32 levels"),
        ("seed = " + "9" * 5_000, "100 digits"),
        ("seed = 0x" + "f" * 5_000, "100 digits"),
    ],
    ids=range(8),
)
def test_a_scenario_file(text, limit):
    Path("big.toml").write_text(text)
    with pytest.raises(InputError, match=limit):
        emulator.load_scenario("big.toml")


@pytest.mark.parametrize(
    ("setting", "limit"),
    [
        ("seed=" + "9" * 5_000, "100 digits"),
        ("title=" + "[" * 3_000 + "]" * 3_000, "32 levels"),
        ("a." * 3_000 + "b=1", "32 levels"),
    ],
    ids=range(3),
)
@pytest.mark.parametrize("flag", ["--set", "--vary"])
def test_a_setting_on_the_command_line(command, flag, setting, limit):
    status, _, errors = command("sweep", "--out", "sweep", "--days", 1, flag, setting)
    assert status == 2
    assert limit in " ".join(errors.split())


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_dots_in_a_text_or_a_comment_are_no_key(quote):
    Path("dots.toml").write_text(f"# it's {'a.' * 50}\ntitle = {quote}{'a.' * 50}{quote}")
    assert emulator.load_scenario("dots.toml").keys.title == "a." * 50


def test_a_place_in_a_list_with_thousands_of_digits():
    with pytest.raises(InputError, match="storage"):
        emulator.load_scenario(changes={f"storage[{'9' * 5_000}].power_mw": 1})


def test_a_seed_from_python():
    with pytest.raises(InputError, match="seed"):
        emulator.load_scenario(changes={"seed": 10**5_000})


def test_steps():
    steps = [[mw, mw] for mw in range(1, 1_002)]
    with pytest.raises(InputError, match="1,001 steps are more than the limit of 1,000"):
        emulator.load_scenario({"generator": [{"name": "g", "steps": steps}]})
    with pytest.raises(InputError, match="16,000 steps, more than the limit of 15,000"):
        emulator.load_scenario({"generator": [{"name": f"g{n}", "steps": steps[:-1]} for n in range(16)]})
    market = emulator.open_market(control="gas")
    with pytest.raises(InputError, match="limit of 1,000"):
        market.submit({"gas": SupplyBid(steps=[(mw / 10, price) for mw, price in steps])})


def test_the_range_that_a_refusal_suggests_is_within_the_limit_on_days(monkeypatch):
    monkeypatch.setattr(limits, "DAYS", 3)
    load = pd.DataFrame({"time": pd.date_range("2020-01-01", periods=240, freq="h"), "forecast": 5.0, "actual": 6.0})
    with pytest.raises(InputError, match=r"--start 2020-01-01 --days 3\."):
        emulator.load_scenario({"demand": {"file": load}, "start": "2021-01-01", "days": 1})

"""A run that was stopped goes on to the same bytes."""

import os
from pathlib import Path

import pytest

import emulator
from clearing.markets import unit_commitment
from emulator.market.operator import day_ahead
from tests.markets import BATTERY, flat, scenario, wave
from tests.prices import priced
from tests.systems import PEAKER, SPIN, line


def everything():
    """Three days with a network, commitment, a fast start, reserves, a daily limit and a trip."""
    forecast = wave(72, 200, 60).round()
    actual = forecast + [70 * (hour in (15, 40)) for hour in range(72)]
    generators = [flat("a", 300, 10, bus="A", marginal_cost_slope=0.05), flat("b", 110, 30, bus="B")]
    generators.append(PEAKER | {"bus": "B", "fast_start": True, "strategy": "markup"})
    return scenario(
        actual,
        forecast,
        generator=generators,
        storage=[BATTERY | {"bus": "B", "max_cycles_per_day": 0.3, "power_mw": 10}],
        bus=[{"name": "A"}, {"name": "B", "load_share": 1}],
        line=[line("AB", max_mw=80), line("BA", max_mw=80)],
        reserve=[SPIN | {"mw": 5}],
        real_time={"mechanism": "cycle", "window_hours": 3},
    ).injected("BA -20% at day 2 03:00 for 4h")


def prices():
    return priced(wave(72, 40, 30), wave(72, 45, 40), rules={"window_hours": 6})


@pytest.mark.parametrize(("market", "name"), [(everything, "run.jsonl"), (prices, "run.jsonl.gz")])
def test_a_trace_cut_anywhere_resumes_to_the_same_bytes(market, name, here, command, monkeypatch):
    emulator.run(market(), out=name)
    whole = (here / name).read_bytes()
    gates = []
    monkeypatch.setattr(
        day_ahead, "commit", lambda *given, **keys: gates.append(1) or unit_commitment.commit(*given, **keys)
    )
    for share in (0.3, 0.8, 1.0):
        gates.clear()
        (here / name).write_bytes(whole[: int(share * len(whole))])
        assert command("run", name, "--resume")[0] == 0
        assert (here / name).read_bytes() == whole
        assert len(gates) == (share == 0.3 and market is everything)
    assert [path.name for path in here.iterdir()] == [name]


def test_a_trace_is_left_alone_if_it_cannot_be_resumed(here, command):
    emulator.run(prices(), out="run")
    cut = (here / "run").read_bytes()[:40_000]
    for content, arguments, message in (
        (cut, ["--mechanism", "hold"], "another scenario"),
        (cut.replace(b'"max_charge_mw":25.0', b'"max_charge_mw":24.0', 1), [], "no longer gives its own events"),
    ):
        (here / "run").write_bytes(content)
        status, _, err = command("run", "run", "--resume", *arguments)
        assert (status, message in err, (here / "run").read_bytes()) == (2, True, content)
    assert "needs a trace" in command("run", "--resume")[2]
    assert [path.name for path in here.iterdir()] == ["run"]


@pytest.mark.parametrize(("name", "lost"), [("t.jsonl", 1), ("t.jsonl.gz", 1), ("t.jsonl.gz", 8), ("t.jsonl.gz", 10)])
def test_a_trace_that_lacks_only_its_last_bytes_is_made_whole(name, lost, here, command, monkeypatch):
    emulator.run(emulator.load_scenario(changes={"days": 1}), out=name)
    whole = (here / name).read_bytes()
    (here / name).write_bytes(whole[:-lost])
    replace = Path.replace

    def as_on_windows(source, target):
        held = {os.path.realpath(link) for link in Path("/proc/self/fd").glob("*")}
        assert held.isdisjoint(map(os.path.realpath, (source, target)))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    assert command("run", name, "--resume")[0] == 0
    assert (here / name).read_bytes() == whole

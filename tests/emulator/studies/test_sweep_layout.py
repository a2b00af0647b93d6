from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import emulator
from cli import app
from emulator.errors import InputError

FLAT = {
    "demand": {"mw": 10},
    "generator": [{"name": "g", "max_mw": 99, "marginal_cost": 1}],
    "real_time": {"window_hours": 1},
}
COST = "generator.marginal_cost"
VARY = {"demand.mw": [10, 20, 30], COST: [1, 2, 4]}


def costs(tmp_path, **options):
    """A day costs 24 times the demand times the marginal cost."""
    emulator.sweep(emulator.load_scenario(FLAT), VARY, workers=1, out=tmp_path / "out", **options)
    return pd.read_csv(tmp_path / "out" / "summary.csv").query("measure == 'social_cost'")


def test_the_values_of_a_key_can_be_samples_which_are_paired(tmp_path):
    summary = costs(tmp_path, as_samples="demand.mw", baseline={COST: 2})
    assert "demand.mw" not in summary
    assert summary["runs"].tolist() == [3, 3, 3]
    assert summary["mean"].tolist() == pytest.approx([480, 960, 1920])
    assert summary.diff_mean.tolist() == pytest.approx([-480, 0, 960])
    assert summary.diff_ci_high.iloc[2] == pytest.approx(960 + 4.302653 * 480 / 3**0.5)  # Student's t for 3 values


def test_a_baseline_on_one_key_compares_points_that_are_otherwise_the_same(tmp_path):
    assert costs(tmp_path, baseline={COST: 4}).diff_mean.tolist() == pytest.approx(
        [24 * mw * (cost - 4) for mw in VARY["demand.mw"] for cost in VARY[COST]]
    )
    assert costs(tmp_path, baseline={COST: 4, "demand.mw": 30}).diff_mean.iloc[0] == pytest.approx(240 - 2880)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"as_samples": "demand.mv"}, "does not vary"),
        ({"baseline": {COST: 3}}, "no value 3. It has 1, 2, 4"),
        ({"as_samples": COST, "baseline": {COST: 2}}, "its values are samples"),
    ],
)
def test_a_layout_that_does_not_fit_is_refused_before_any_run(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        costs(tmp_path, **options)
    assert not (tmp_path / "out").exists()


def test_a_terminal_gets_only_the_extremes_of_a_long_table(tmp_path):
    file = tmp_path / "flat.toml"
    file.write_text('[demand]\nmw = 1\n[[generator]]\nname = "g"\nmax_mw = 99\nmarginal_cost = 1000\n')
    values = ",".join(map(str, range(14, 0, -1)))
    flags = ["--vary", f"demand.mw={values}", "--workers", "1", "--out", str(tmp_path / "out")]
    printed = CliRunner().invoke(app, ["sweep", str(file), *flags]).output
    assert "The 6 lowest and the 6 highest of 14 points" in printed
    assert [f"{24_000 * mw:,}" in printed for mw in (6, 7, 8, 9)] == [True, False, False, True]


def test_a_sweep_ranks_designs_by_social_cost_net_of_stored_energy(command):
    """At a flat $20, a full battery that sells its 100 MWh saves $2,000 in cash, and nothing once that is counted."""
    Path("flat.toml").write_text(
        "demand.mw = 300\nreal_time.window_hours = 1\n"
        'generator = [{name = "gas", max_mw = 500, marginal_cost = 20}]\n'
        'storage = [{name = "battery", energy_mwh = 100, initial_soc = 1, capital_cost_per_kwh = 0}]\n'
    )
    arguments = ["--vary", "real_time.mechanism=aware,hold", "--workers", 1, "--out", "s"]
    status, printed, _ = command("sweep", "flat.toml", *arguments)
    results = pd.read_csv("s/results.csv")
    assert status == 0
    assert results.social_cost.tolist() == pytest.approx([142_000, 144_000], abs=0.01)
    assert results.social_cost_with_charge.tolist() == pytest.approx([144_000, 144_000], abs=0.01)
    assert "Social cost net of stored energy" in printed
    assert "142,000" not in printed

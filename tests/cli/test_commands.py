import json
import os
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import clearing
import emulator
import participants
import traces
from tests.markets import HOSTILE_NAMES, table
from tests.traces.export.test_exports import Parsed
from traces import audit, open_trace

ROOT = Path(__file__).parent.parent.parent
TWOSETTLE = [sys.executable, "-m", "cli"]


def test_run_prints_one_json_object_and_says_where_the_trace_went(command):
    status, out, err = command("run", "--json", "--days", 1)
    result = json.loads(out)
    assert (status, result["synthetic"], "Trace: runs/run-1.jsonl" in err) == (0, True, True)
    assert {"social_cost", "load_payment", "operator_surplus", "unserved_mwh"} < result.keys()
    assert {"da_revenue", "rt_revenue", "cost", "profit", "final_soc"} < result["units"]["big_battery"].keys()
    assert result == open_trace("runs/run-1.jsonl").summary()


def test_a_file_is_never_overwritten_unasked(command, here):
    (here / "mine").write_text("precious")
    status, _, err = command("run", "--days", 1, "--out", "mine")
    assert (status, "--force" in err, (here / "mine").read_text()) == (2, True, "precious")
    assert command("run", "--days", 1, "--out", "mine", "--force")[0] == 0
    assert command("init")[0] == 0
    assert command("init")[0] == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "absent.toml"], "absent.toml: cannot be read"),
        (["run", "broken.toml"], "broken.toml: is not a scenario in TOML"),
        (["run", "load.csv"], "--demand"),
        (["run", "--demand", "broken.toml"], "found no table"),
        (["run", "--demand", "load.csv", "--zone", "WEST"], "no zone 'WEST'"),
        (["run", "--demand", "load.csv", "--days", 2], "--start 2019-08-01 --days 1"),
        (["run", "--demand", "load.csv", "--actual", "load.csv"], "not both ways"),
        (["run", "--set", "days"], "KEY=VALUE"),
        (["run", "--start", "tomorrow"], "such as 2019-08-01, not 'tomorrow'"),
        (["run", "--mechanism", "magic"], "'magic'"),
        (["run", "--inject", "\x1b[2J trip"], r"\x1b[2J"),
        (["run", "--set", "generator.strategy=mark-up"], "Did you mean 'markup'"),
        (["run", "--out", "-", "--json"], "Choose one"),
        (["run", "--out", "load.csv/trace"], "folder cannot be made"),
        (["whatif"], "needs a shock"),
        (["replay", "load.csv"], "cannot be read as a trace"),
        (["paper", "--out", "x", "--forecast", "load.csv"], "forecast needs actual"),
        (["sweep", "--out", "x"], "--vary"),
        (["sweep", "--out", "x", "--vary", "storage.energy_mwh=5,-5"], "energy_mwh = -5"),
        (["sweep", "--out", "x", "--samples", 2, "--error", "actual +5%"], "is not noise"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(command, here, arguments, message):
    (here / "broken.toml").write_text("days = = 2")
    table([100] * 24).to_csv("load.csv", index=False)
    status, out, err = command(*arguments)
    assert (status, out, err.count("\n"), "\x1b" in err) == (2, "", 1, False)
    assert message in err
    assert sorted(path.name for path in here.iterdir()) == ["broken.toml", "load.csv"]


def test_names_stay_text_in_printed_tables(command):
    units = ", ".join(f"{{name = {json.dumps(name)}, max_mw = 99, marginal_cost = 9}}" for name in HOSTILE_NAMES)
    for name in ("run", "check"):
        status, out, _ = command(name, "--days", 1, "--set", f"generator=[{units}]")
        assert (status, "[red]" in out, "\x1b" in out) == (0, True, False)


def test_files_on_the_command_line_replace_the_scenarios(command):
    command("init", "study")
    table([100] * 24).to_csv("load.csv", index=False)
    for files in (["--demand", "load.csv"], ["--forecast", "load.csv", "--actual", "load.csv"]):
        result = json.loads(command("run", "study/scenario.toml", *files, "--json")[1])
        assert (result["served_mwh"], result["synthetic"]) == (2400, False)


def test_a_file_name_that_is_not_text_can_be_recorded(command):
    table([100] * 24).to_csv(name := os.fsdecode(b"\xff.csv"), index=False)
    assert command("run", "--demand", name)[0] == 0
    assert open_trace("runs/run-1.jsonl").header.title == r"\udcff.csv"


def test_check_says_what_the_trace_header_keeps(command, here):
    table([100, None, *[120] * 22], [110] * 24).to_csv("load.csv", index=False)
    facts = json.loads(command("check", "--demand", "load.csv", "--json")[1])["demand"]
    assert not (here / "runs").exists()
    assert "column 'actual' of load.csv" in facts["actual"]
    assert "mean +8.8 MW" in facts["forecast error"]
    assert facts["repairs"][0] in command("whatif", "--demand", "load.csv", "--inject", "actual +1%")[2]
    assert command("run", "--demand", "load.csv")[0] == 0
    assert open_trace("runs/run-1.jsonl").header.demand.facts == facts


def test_a_trace_reruns_without_its_files_and_under_another_mechanism(command, here):
    command("init"), command("run", "scenario.toml", "--days", 1, "--out", "first.gz")
    expected = command("run", "scenario.toml", "--days", 1, "--mechanism", "cycle", "--json")[1]
    (here / "demand.csv").unlink()
    assert command("run", "first.gz", "--out", "second.gz")[0] == 0
    assert (here / "first.gz").read_bytes() == (here / "second.gz").read_bytes()
    assert command("run", "first.gz", "--mechanism", "cycle", "--json")[1] == expected
    assert command("run", "first.gz", "--days", 2)[0] == 2


def test_whatif_says_who_gained_and_lost(command):
    table([100] * 24).to_csv("load.csv", index=False)
    unit = "generator=[{name = 'gas', max_mw = 500, marginal_cost = 20, marginal_cost_slope = 0.2}]"
    result = json.loads(
        command(
            "whatif",
            "--demand",
            "load.csv",
            "--set",
            unit,
            "--set",
            "storage=[]",
            "--inject",
            "actual +50MW at 17:00 for 2h",
            "--json",
        )[1]
    )
    change, cost = result["change"], 2 * (20 * 50 + 0.1 * (150**2 - 100**2))
    assert (change["social_cost"], change["load_payment"], change["max_rt_price"]) == approx((cost, 2 * 50 * 50, 10))
    assert (change["units"]["gas"]["profit"], change["units"]["gas"]["largest_mw"]) == approx((5000 - cost, 50))
    assert change["repriced_intervals"] == 2
    assert command("replay", "runs/whatif-1/shock.jsonl", "--against", "runs/whatif-1/baseline.jsonl")[0] == 0


def test_paper_counts_the_points_at_which_the_ordering_holds(command):
    status, out, _ = command("paper", "--out", "figures")
    points = pd.read_csv("figures/paper.csv")
    ordered = points.market_storage_profit.between(
        points.periodic_storage_profit - 0.01, points.free_storage_profit + 0.01
    )
    assert status == 0
    assert f"periodic <= market <= free, holds at {ordered.sum()} of 15 points" in out
    assert [chart["layout"]["title"]["text"] for chart in Parsed("figures/paper.html").charts] == [
        "Synthetic stand-in demand"
    ] * 4


def test_paper_on_the_papers_day(command, real_data):
    files = [
        "--forecast",
        real_data / "nyiso/2023/zonal_forecast_retyped_utc.csv",
        "--actual",
        real_data / "nyiso/2023/pal",
    ]
    assert "MILLWD on 2023-08-25" in command("paper", *files, "--out", "figures")[1]
    known = pd.read_csv("figures/paper.csv").query(
        "capital_cost_per_kwh in [25, 75, 400] or energy_mwh in [10, 100, 200]"
    )
    assert len(known) == 6
    assert known.social_cost_ordered.all()
    assert known.storage_profit_ordered.all()


def test_a_trace_can_be_piped_and_read_without_a_solver():
    trace = subprocess.run([*TWOSETTLE, "run", "--days", "1", "--out", "-"], capture_output=True, check=True).stdout
    code = "import sys, cli\nsys.modules.update(cvxpy=None, piqp=None, simpy=None)\ncli.main()"
    for name, expected in (("audit", b"passed"), ("replay", b"Social cost")):
        assert (
            expected in subprocess.run([sys.executable, "-c", code, name, "-"], input=trace, capture_output=True).stdout
        )


@pytest.mark.parametrize(
    ("stop", "status", "name"), [(signal.SIGINT, 130, "t.jsonl"), (signal.SIGKILL, -9, "t.jsonl.gz")]
)
def test_a_run_that_is_stopped_leaves_a_trace_that_opens(here, stop, status, name):
    def listen():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        [*TWOSETTLE, "run", "--days", "900", "--out", name], stderr=subprocess.PIPE, preexec_fn=listen
    ) as process:
        while not (here / name).exists() or (here / name).stat().st_size < 400_000:
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(stop)
        assert b"Traceback" not in process.communicate()[1]
    trace = open_trace(name)
    assert (process.returncode, trace.finished, audit(trace)) == (status, False, None)
    assert trace.summary()["days"] > 0


def test_a_full_disk_leaves_a_trace_that_opens():
    code = "import cli, resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))\ncli.main()"
    done = subprocess.run([sys.executable, "-B", "-c", code, "run", "--out", "t"], capture_output=True, text=True)
    assert (done.returncode, done.stderr.splitlines()[-1]) == (1, "error: t: File too large")
    assert "unfinished" in open_trace("t").totals.unfinished


def test_a_wheel_runs_from_outside_the_checkout(here):
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", here, ROOT],
        check=True,
        capture_output=True,
    )
    zipfile.ZipFile(next(here.glob("*.whl"))).extractall("site")
    # Without the site module, the editable install is not on the path.
    libraries = [str(here / "site"), str(Path(pd.__file__).parent.parent)]
    for arguments in (["init"], ["run", "scenario.toml", "--days", "1"]):
        done = subprocess.run(
            [sys.executable, "-S", "-m", "cli", *arguments], env=os.environ | {"PYTHONPATH": os.pathsep.join(libraries)}
        )
        assert done.returncode == 0


def test_the_released_names_are_still_there():
    released = {
        emulator: "InputError RunError Scenario compare load_scenario run stream",
        participants: "Battery CycleBid Generator MarkUp PowerBid Strategy SupplyBid View Withholding",
        clearing: "RainflowCounter aware_equilibrium half_cycle_depths unaware_equilibrium "
        "uniform_cycle_price wear_term",
        traces: "Trace TraceError audit events open_trace",
    }
    for package, names in released.items():
        assert set(names.split()) <= set(package.__all__) <= set(dir(package))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("run", "--days", 1), "Interrupted. To finish the run, use twosettle run TRACE --resume."),
        (("compare", "--days", 1), "Interrupted."),
    ],
)
def test_an_interrupted_command_gives_only_advice_that_applies_to_it(command, monkeypatch, arguments, said):
    def interrupt(**_):
        raise KeyboardInterrupt

    monkeypatch.setattr("emulator.scenario.flags.scenario_from", interrupt)
    status, _, err = command(*arguments)
    assert (status, err.strip()) == (130, said)

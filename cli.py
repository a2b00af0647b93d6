"""The `twosettle` command: arguments in, one call, exit status out.

Each command imports what it needs, so that --help and replay start without a solver.
"""

import inspect
import json
import os
import shlex
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from datetime import datetime
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer import Argument, Option

if TYPE_CHECKING:
    from emulator import Scenario
    from traces.summaries.summary import Summary
    from traces.text import Grid

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

app = typer.Typer(
    help="Emulate a two-settlement electricity market with batteries. Start with: twosettle run",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

AsJson = Annotated[bool, Option("--json", help="Print one JSON object, and all else on standard error.")]
Force = Annotated[bool, Option("--force", help="Replace output that exists.")]
AllowCode = Annotated[bool, Option("--allow-code", help="Import the strategies that the scenario names.")]
Speed = Annotated[float | None, Option(min=0.01, max=1e6, metavar="H", help="Simulated hours a second in the view.")]
Ascii = Annotated[bool, Option("--ascii", help="Draw the view without braille or box characters.")]
Forecast = Annotated[str | None, Option(metavar="PATH", help="Forecasts: a file, zip, folder or glob.")]
Actual = Annotated[str | None, Option(metavar="PATH", help="Actuals: a file, zip, folder or glob.")]
Zone = Annotated[str | None, Option(metavar="Z", help="The zone to read, such as MILLWD.")]
Start = Annotated[str | None, Option(metavar="DATE", help="The first day, such as 2019-08-01.")]
TraceFile = Annotated[str, Argument(metavar="TRACE", help="A trace, or - for standard input.")]
Folder = Annotated[Path, Option(metavar="DIR", help="The folder to write.")]


def _say(message: str) -> None:
    from traces.text import visible

    print("\n  ".join(map(visible, message.split("\n  "))), file=sys.stderr)


def _show(grids: "list[Grid]", result: dict[str, Any] | None = None, stderr: bool = False) -> None:
    """Print `result` as JSON if there is one, and otherwise the tables."""
    from traces.view.printing import print_grids

    if result is None:
        print_grids(grids, stderr)
    else:
        print(json.dumps(result, indent=2))


def _show_summary(summary: "Summary", as_json: bool = False, stderr: bool = False) -> None:
    from traces.summaries.grids import summary_grids

    _show(summary_grids(summary), summary.as_json() if as_json else None, stderr)


def _load(
    source: Annotated[
        str | None,
        Argument(
            metavar="SCENARIO",
            help="A scenario in TOML, or a trace to run again. Default: the built-in one.",
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Set a scenario key, such as storage.NAME.energy_mwh=100."),
    ] = None,
    inject: Annotated[
        list[str] | None,
        Option(
            metavar="SPEC",
            help="A what-if: 'actual +15% at day 2 17:00 for 3h', 'forecast -30MW', 'peak 2h late', "
            "'actual noise 20MW', 'forecast error x0', 'gas trip at 14:00 for 6h notice 2h'.",
        ),
    ] = None,
    demand: Annotated[str | None, Option(metavar="FILE", help="A table of time, forecast and actual.")] = None,
    forecast: Forecast = None,
    actual: Actual = None,
    zone: Zone = None,
    timezone: Annotated[str | None, Option(metavar="TZ", help="The market's time zone, such as Europe/Berlin.")] = None,
    start: Start = None,
    days: Annotated[int | None, Option(metavar="N", help="How many days to run.")] = None,
    mechanism: Annotated[
        str | None, Option(metavar="M", help="Real-time bidding: aware, unaware, cycle or hold.")
    ] = None,
) -> "Scenario":
    from emulator import load_scenario
    from emulator.scenario.changes import parse_value, split_setting

    # Files named here replace the scenario's, and are relative to the working folder and not to it.
    files = {"demand.file": demand, "demand.forecast": forecast, "demand.actual": actual}
    changes: dict[str, Any] = {}
    if any(files.values()):
        changes = {"demand.synthetic": None, "demand.file": None} | (files if demand else {})
    if source and Path(source).absolute().parent != Path.cwd():
        files = {key: path and str(Path(path).expanduser().absolute()) for key, path in files.items()}
    flags = {
        "demand.zone": zone,
        "demand.timezone": timezone,
        "start": start,
        "days": days,
        "real_time.mechanism": mechanism,
    }
    changes |= {key: value for key, value in (files | flags).items() if value is not None}
    for setting in settings or []:
        key, value = split_setting(setting, "--set")
        changes[key] = parse_value(value)
    scenario = load_scenario(source, changes)
    return scenario.injected(*inject) if inject else scenario


def _scenario_command(command: Callable[..., None]) -> Callable[..., None]:
    """Make a command of one whose first parameter is a scenario, with `_load`'s arguments in its place."""
    shared, own = (list(inspect.signature(function).parameters.values()) for function in (_load, command))

    @wraps(command)
    def loading(**arguments: Any) -> None:
        from emulator.scenario.description import warnings_of

        scenario = _load(**{parameter.name: arguments.pop(parameter.name) for parameter in shared})
        for warning in warnings_of(scenario) if command.__name__ != "check" else []:
            _say(f"note: {warning}")
        command(scenario, **arguments)

    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (*own[1:], *shared)]
    loading.__dict__["__signature__"] = inspect.Signature(parameters)
    loading.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return app.command()(loading)


@_scenario_command
def run(
    scenario: "Scenario",
    out: Annotated[
        str | None,
        Option(metavar="TRACE", help="Where the trace goes: a file, a .gz, or -. Default: runs/run-N.jsonl."),
    ] = None,
    as_json: AsJson = False,
    force: Force = False,
    allow_code: AllowCode = False,
    view: Annotated[bool, Option(help="On a terminal, draw the live view. Without it the run is not paced.")] = True,
    speed: Speed = None,
    ascii_only: Ascii = False,
) -> None:
    """Run a market, with a live view on a terminal."""
    from emulator import InputError, RunError, stream
    from emulator.running.live import RemoteMarket
    from emulator.running.runs import record
    from traces.files.writer import new_trace, spool
    from traces.trace import Trace
    from traces.view.printing import progress
    from traces.view.watch import on_terminal, watch

    if out == "-" and as_json:
        raise InputError("--out - and --json both need standard output. Choose one.")
    if not (view and on_terminal()) or as_json or out == "-":
        with redirect_stdout(sys.stderr):
            market = stream(scenario, allow_code=allow_code)
            with new_trace(out, force) as writer, progress("Intervals") as report:
                _say("The trace is on standard output." if out == "-" else f"Trace: {writer.name}")
                summary = record(market, writer, report)
        _show_summary(summary, as_json, stderr=out == "-")
        return

    with RemoteMarket(scenario, allow_code) as remote, new_trace(out, force, copy := spool()) as writer:
        path = str(writer.name)
        try:
            remote.begin(writer)
            player = watch(Trace(copy, path), market=remote, speed=speed, ascii_only=ascii_only)
            _show_summary(player.timeline.summary)
        finally:
            _say(f"Trace: {path}\n  Watch it again with: twosettle replay {shlex.quote(path)}")
    if failure := player.timeline.summary.failure:
        raise RunError(failure)
    if player.ending == "interrupted":
        raise KeyboardInterrupt


@app.command()
def replay(
    trace: TraceFile,
    against: Annotated[str | None, Option(metavar="TRACE", help="A baseline to draw under it.")] = None,
    speed: Speed = None,
    ascii_only: Ascii = False,
) -> None:
    """Play a trace back. It needs no solver and no input files."""
    from traces import open_trace
    from traces.view.watch import check_overlay, on_terminal, watch

    opened, baseline = open_trace(trace), open_trace(against) if against else None
    if baseline:
        check_overlay(opened, baseline)
    player = watch(opened, baseline=baseline, speed=speed, ascii_only=ascii_only) if on_terminal() else None
    _show_summary(player.timeline.summary if player else opened.totals)
    if player and player.ending == "interrupted":
        raise KeyboardInterrupt


@_scenario_command
def whatif(
    scenario: "Scenario",
    out: Annotated[Path | None, Option(metavar="DIR", help="Where the two traces go. Default: runs/whatif-N.")] = None,
    as_json: AsJson = False,
    force: Force = False,
    allow_code: AllowCode = False,
) -> None:
    """Run a scenario with and without --inject, and show what changed."""
    from emulator.studies.whatif import run_both
    from traces.summaries.difference import difference, difference_grids
    from traces.view.printing import progress

    with redirect_stdout(sys.stderr), progress("Intervals") as report:
        baseline, shock = run_both(scenario, out, force, allow_code, report)
    result = difference(baseline, shock)
    _show(difference_grids(result), result if as_json else None)
    _say(f"See them overlaid with: twosettle replay {shlex.join([shock.name, '--against', baseline.name])}")


@app.command()
def export(
    trace: TraceFile,
    out: Annotated[Path, Option(metavar="PATH", help="A folder, or a file for xlsx.")],
    form: Annotated[
        Literal["csv", "parquet", "xlsx"] | None,
        Option("--format", help="Default: as PATH ends, or else csv."),
    ] = None,
    since: Annotated[
        str | None, Option("--from", metavar="TIME", help="Keep rows from this local date or time.")
    ] = None,
    until: Annotated[
        str | None, Option("--to", metavar="TIME", help="Keep rows before this local date or time.")
    ] = None,
    unit: Annotated[list[str] | None, Option(metavar="NAME", help="Keep this unit's rows.")] = None,
    event: Annotated[list[str] | None, Option(metavar="TYPE", help="Keep rows from this type of event.")] = None,
    table: Annotated[list[str] | None, Option(metavar="NAME", help="Write this table.")] = None,
    force: Force = False,
) -> None:
    """Write a trace as tidy tables."""
    from traces import open_trace
    from traces.export.files import export as write
    from traces.export.tables import Selection

    opened = open_trace(trace)
    selection = Selection(tuple(table or ()), tuple(unit or ()), tuple(event or ()), since, until)
    tables = write(
        opened, out, form or {".xlsx": "xlsx", ".parquet": "parquet"}.get(out.suffix.lower(), "csv"), selection, force
    )
    _say(f"Wrote {', '.join(tables)} to {out}. {opened.totals.unfinished or ''}".strip())


@app.command()
def report(
    traces: Annotated[list[str], Argument(metavar="TRACE...", help="One trace, or several to see side by side.")],
    out: Annotated[Path, Option(metavar="FILE.html", help="The page to write.")],
    force: Force = False,
) -> None:
    """Write one HTML page that opens offline."""
    from traces import open_trace
    from traces.report.runs import write_report

    opened = [open_trace(path) for path in traces]
    write_report(opened, out, force)
    _say(" ".join([f"Wrote {out}.", *(f"{trace.name} is unfinished." for trace in opened if not trace.finished)]))


@app.command()
def audit(trace: TraceFile) -> None:
    """Recheck a trace. It covers balance, limits, SoC, wear, settlement and order."""
    import traces
    from traces.text import visible

    opened = traces.open_trace(trace)
    if violation := traces.audit(opened):
        print(visible(f"{opened.name}: {violation}"))
        raise typer.Exit(FAILED)
    totals = opened.totals
    passed = f"{opened.name}: passed, over {totals.intervals} intervals and {totals.days} day(s)."
    print(visible(" ".join(filter(None, [passed, totals.unfinished]))))


@_scenario_command
def compare(scenario: "Scenario", as_json: AsJson = False, allow_code: AllowCode = False) -> None:
    """Compare the real-time mechanisms with each other and the planners."""
    from emulator.studies.compare import compare as study
    from emulator.studies.compare import comparison_grid
    from traces.view.printing import progress

    with redirect_stdout(sys.stderr), progress("Comparing") as report:
        result = study(scenario, allow_code=allow_code, progress=report)
    _show([comparison_grid(scenario, result)], result if as_json else None)


@app.command()
def paper(
    out: Folder,
    forecast: Forecast = None,
    actual: Actual = None,
    zone: Zone = None,
    start: Start = None,
    force: Force = False,
) -> None:
    """Redraw the paper's figures. Without NYISO's files, demand is a synthetic stand-in."""
    from emulator.studies.paper import FILES, case_study, reproduce
    from traces.text import visible
    from traces.view.printing import progress

    with progress("Points") as report:
        findings = reproduce(case_study(forecast, actual, zone, start), out, force, report)
    print("\n".join(map(visible, findings)))
    _say(f"Wrote {' and '.join(str(out / name) for name in FILES)}.")


@_scenario_command
def sweep(
    scenario: "Scenario",
    out: Folder,
    vary: Annotated[list[str] | None, Option(metavar="KEY=V1,V2", help="A scenario key and its values.")] = None,
    samples: Annotated[
        int | None, Option(min=1, metavar="N", help="Seeded draws of forecast error at each point.")
    ] = None,
    error: Annotated[
        str | None, Option(metavar="SPEC", help="What each sample draws. Default: 'forecast noise 5%'.")
    ] = None,
    workers: Annotated[
        int | None, Option(min=1, max=1024, metavar="N", help="Local processes. Default: one a core.")
    ] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on instead.")] = None,
    force: Force = False,
    allow_code: AllowCode = False,
) -> None:
    """Run a grid of scenarios on many cores or a cluster. The same command resumes."""
    from emulator import RunError
    from emulator.studies.sweeps.report import write_results
    from emulator.studies.sweeps.sweep import Sweep, parse_grid
    from traces.view.printing import progress

    study = Sweep.of(scenario, parse_grid(vary or []), samples, error, allow_code)
    with progress("Runs") as report:
        records = study.run(out, force, workers, scheduler, report)
    _show(write_results(study.plan, records, out))
    _say(f"Wrote results.csv, summary.csv and sweep.html in {out}.")
    if failed := [record.error for record in records if record.error]:
        raise RunError(
            f"{len(failed)} of {len(records)} runs failed, and results.csv names them. The first: {failed[0]}"
        )


@_scenario_command
def check(scenario: "Scenario", as_json: AsJson = False, allow_code: AllowCode = False) -> None:
    """Say what was understood of a scenario and its data. Nothing is run."""
    from emulator.scenario.description import facts_of, understood_grids
    from emulator.scenario.strategies import check_strategies

    with redirect_stdout(sys.stderr):
        unchecked = check_strategies(scenario, allow_code)
    _show(understood_grids(scenario), facts_of(scenario) if as_json else None)
    _say("The scenario is valid." + " Its own strategies were not imported: they need --allow-code." * unchecked)


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write them.")] = Path(),
    force: Force = False,
) -> None:
    """Write a commented scenario and sample data."""
    from emulator.scenario.starter import write_starter

    write_starter(folder, force)
    path = shlex.quote(str(folder / "scenario.toml"))
    _say(f"Wrote a scenario and synthetic demand. Run them with: twosettle run {path}")


@app.command()
def download(
    publisher: Annotated[Literal["nyiso"], Argument(help="Whose archive.")],
    start: Annotated[datetime, Option(formats=["%Y-%m-%d"], metavar="DATE", help="The first day, such as 2019-08-01.")],
    days: Annotated[int, Option(metavar="N", help="How many days.")],
    out: Folder,
    url: Annotated[
        str | None,
        Option("--url", metavar="URL", envvar="TWOSETTLE_NYISO_URL", help="A mirror of the archive."),
    ] = None,
) -> None:
    """Fetch forecasts and actuals from a public archive."""
    from emulator.data.download import ARCHIVE, download_nyiso
    from traces.view.printing import progress

    with progress("Files") as report:
        fetched = download_nyiso(start.date(), days, out, url or ARCHIVE, report)
    files = shlex.join(["--forecast", str(out / "isolf"), "--actual", str(out / "pal")])
    command = f"twosettle run {files} --zone MILLWD --start {start:%Y-%m-%d} --days {days}"
    _say(f"Fetched {fetched} new file(s). Run them with: {command}")


@app.command()
def schema() -> None:
    """Print the JSON Schema of a trace's lines."""
    from traces.files.schema import json_schema

    _show([], json_schema())


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"twosettle {version('twosettle')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    # The matrices are too small for BLAS threads to help, and they would compete with a sweep's workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", dict)(errors="backslashreplace")
    try:
        app(arguments, prog_name="twosettle")
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            _say("Interrupted. A trace opens up to its last whole event, and a sweep resumes.")
        raise
    except Exception as error:
        from emulator.errors import InputError, RunError
        from traces import TraceError

        if not isinstance(error, InputError | TraceError | RunError | OSError):
            raise
        cause = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else error
        _say(f"error: {cause}")
        sys.exit(BAD_INPUT if isinstance(error, InputError | TraceError) else FAILED)


if __name__ == "__main__":
    main()

"""The `twosettle` command line. It declares each command's arguments, and calls the function that does the work.

Each command imports what it needs when it runs, so that --help and replay start without loading a solver.
"""

import atexit
import gc
import inspect
import os
import sys
from collections.abc import Callable
from datetime import datetime
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer import Argument, Option

from clearing import defaults

if TYPE_CHECKING:
    from emulator import Scenario
    from participants import Strategy

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
_RANGES = ", ".join(f"{grid[0]} {grid[-1]} for {name}" for name, grid in defaults.COARSE_GRIDS.items())
HOW_TO_GO_ON = {
    "run": "To finish the run, use twosettle run TRACE --resume.",
    "bidder": "Once the bidder is mended, finish the run with: twosettle run TRACE --resume --bidder UNIT=COMMAND",
    "sweep": "To go on, repeat the command.",
    "value": "A screen that was given --out goes on if you repeat the command.",
}

app = typer.Typer(
    help="Emulate a two-settlement electricity market with batteries. Start with: twosettle demo tour",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

AsJson = Annotated[bool, Option("--json", help="Print one JSON object, and all else on standard error.")]
Force = Annotated[bool, Option("--force", help="Replace output that exists.")]
AllowCode = Annotated[bool, Option("--allow-code", help="Import the strategies that the scenario names.")]
Speed = Annotated[float | None, Option(min=0.01, max=1e6, metavar="H", help="Simulated hours a second.")]
Bidders = Annotated[
    list[str] | None,
    Option(metavar="UNIT=COMMAND", help="A program that bids for the unit, in lines of JSON. It gets no shell."),
]
BidderTimeout = Annotated[float, Option(max=1e6, metavar="SECONDS", help="How long a bidder may take to answer.")]
Ascii = Annotated[bool, Option("--ascii", help="Draw the view without braille or box characters.")]
Captions = Annotated[bool, Option("--captions", help="Say in the view what is happening.")]
Forecast = Annotated[str | None, Option(metavar="PATH", help="Forecasts: a file, zip, folder or glob.")]
Actual = Annotated[str | None, Option(metavar="PATH", help="Actuals: a file, zip, folder or glob.")]
Zone = Annotated[str | None, Option(metavar="Z", help="The zone to read, such as MILLWD.")]
Start = Annotated[str | None, Option(metavar="DATE", help="The first day, such as 2019-08-01.")]
TraceFile = Annotated[str, Argument(metavar="TRACE", help="A trace, or - for standard input.")]
TraceOut = Annotated[str | None, Option(metavar="TRACE", help="Where the trace goes. Default: runs/run-N.jsonl.")]
Folder = Annotated[Path, Option(metavar="DIR", help="The folder to write.")]
Workers = Annotated[int | None, Option(min=1, max=1024, metavar="N", help="Local processes. Default: one a core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on instead.")]
FigureFormats = Annotated[
    list[str] | None,
    Option(metavar="svg|pdf", help="Also write each chart as a figure for a paper. Repeat it for both."),
]


def _scenario_arguments(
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
    da_prices: Annotated[
        str | None, Option(metavar="PATH", help="Day-ahead prices: a file, zip, folder or glob.")
    ] = None,
    rt_prices: Annotated[
        str | None, Option(metavar="PATH", help="Real-time prices. Default: the day-ahead ones.")
    ] = None,
    system: Annotated[
        str | None, Option(metavar="PATH", help="A MATPOWER file, or a folder in RTS-GMLC's format.")
    ] = None,
    zone: Zone = None,
    timezone: Annotated[str | None, Option(metavar="TZ", help="The market's time zone, such as Europe/Berlin.")] = None,
    start: Start = None,
    days: Annotated[int | None, Option(metavar="N", help="How many days to run.")] = None,
    mechanism: Annotated[
        str | None, Option(metavar="M", help=f"Real-time bidding: {', '.join(defaults.MECHANISM_NAMES)}.")
    ] = None,
) -> None:
    """The arguments of every command that takes a scenario. `emulator.scenario.flags.FLAGS` maps each to its key."""


def _loaded(flags: dict[str, Any], lists_warnings: bool) -> "Scenario":
    from emulator.scenario.flags import opening_remarks, scenario_from
    from traces.view.speaking import say

    scenario = scenario_from(**flags)
    say(*opening_remarks(scenario, with_warnings=not lists_warnings))
    return scenario


def _programs(scenario: "Scenario", bidders: list[str] | None, seconds: float) -> dict[str, "Strategy"]:
    from emulator.running.bidders import programs_in

    return programs_in(bidders or (), scenario, seconds)


def _scenario_command(
    lists_warnings: bool = False,
    default: Callable[[dict[str, Any]], str | None] = lambda arguments: None,
    loads: bool = True,
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Declare a command whose first parameter is a scenario, which is loaded from `_scenario_arguments`.

    The scenario's warnings are printed before the command starts, unless its own output `lists_warnings`.
    If no scenario is named, `default` may choose a file from the other arguments. Unless it `loads`, the command gets
    those arguments in place of the scenario.
    """

    def declare(command: Callable[..., None]) -> Callable[..., None]:
        shared = list(inspect.signature(_scenario_arguments).parameters.values())
        own = list(inspect.signature(command).parameters.values())

        @wraps(command)
        def loading(**arguments: Any) -> None:
            arguments["source"] = arguments["source"] or default(arguments)
            flags = {parameter.name: arguments.pop(parameter.name) for parameter in shared}
            command(_loaded(flags, lists_warnings) if loads else flags, **arguments)

        parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (*own[1:], *shared)]
        loading.__dict__["__signature__"] = inspect.Signature(parameters)
        loading.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return app.command()(loading)

    return declare


@_scenario_command(lists_warnings=True)
def run(
    scenario: "Scenario",
    out: Annotated[
        str | None,
        Option(metavar="TRACE", help="Where the trace goes: a file, a .gz, or -. Default: runs/run-N.jsonl."),
    ] = None,
    as_json: AsJson = False,
    force: Force = False,
    allow_code: AllowCode = False,
    view: Annotated[bool, Option(help="On a terminal, draw the live view. Without it, only --out - is paced.")] = True,
    speed: Speed = None,
    ascii_only: Ascii = False,
    captions: Captions = False,
    resume: Annotated[bool, Option("--resume", help="Finish an unfinished trace in place, without the view.")] = False,
    bidder: Bidders = None,
    bidder_timeout: BidderTimeout = defaults.BIDDER_SECONDS,
) -> None:
    """Run a market, with a live view on a terminal."""
    from emulator.running.launch import Launch
    from emulator.running.resume import resume_reply
    from traces.view import commands
    from traces.view.speaking import answer
    from traces.view.watch import Viewing

    programs = _programs(scenario, bidder, bidder_timeout)
    if resume:
        work = partial(resume_reply, scenario, out=out, allow_code=allow_code, strategies=programs)
        answer(work, "Intervals", as_json)
        return
    viewing = Viewing(wanted=view, speed=speed, ascii_only=ascii_only, captions=captions)
    launch = Launch(scenario, allow_code, programs)
    advice = HOW_TO_GO_ON["bidder"] if programs else ""
    commands.run(launch, viewing, out=out, overwrite=force, as_json=as_json, if_failed=advice)


@app.command()
def demo(
    name: Annotated[
        str | None, Argument(metavar="NAME", help="tour, prices, network or pricing. Default: list them.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Set a scenario key, such as storage.battery.bus=city."),
    ] = None,
    out: TraceOut = None,
    as_json: AsJson = False,
    force: Force = False,
    speed: Speed = None,
    ascii_only: Ascii = False,
) -> None:
    """List the built-in scenarios, or play one with captions. Their data is made up."""
    from emulator.demos.catalogue import demos_reply, find_demo
    from traces.view import commands
    from traces.view.speaking import show
    from traces.view.watch import Viewing

    if name is None:
        show(demos_reply(), as_json)
        return
    chosen = find_demo(name)
    market, rival = chosen.launches(settings)
    viewing = Viewing(speed=speed, ascii_only=ascii_only, captions=True, panel=chosen.panel)
    commands.run(market, viewing, out=out, overwrite=force, as_json=as_json, rival=rival)


def _first_game(arguments: dict[str, Any]) -> str | None:
    from emulator.studies.playing.launch import first_game_for

    return first_game_for(arguments)


@_scenario_command(default=_first_game)
def play(
    scenario: "Scenario",
    unit: Annotated[
        str | None, Option("--as", metavar="UNIT", help="The unit that you bid for. Default: the only one.")
    ] = None,
    out: TraceOut = None,
    force: Force = False,
    allow_code: AllowCode = False,
    speed: Speed = None,
    ascii_only: Ascii = False,
) -> None:
    """Bid for one unit yourself. With no scenario, this starts a short game that explains itself."""
    from emulator.studies.playing.launch import GameLaunch
    from traces.view.game.command import play_game
    from traces.view.watch import Viewing

    viewing = Viewing(speed=speed, ascii_only=ascii_only)
    play_game(GameLaunch.of(scenario, unit, allow_code), viewing, out=out, overwrite=force)


@app.command()
def replay(
    trace: TraceFile,
    against: Annotated[str | None, Option(metavar="TRACE", help="A baseline to draw under it.")] = None,
    speed: Speed = None,
    ascii_only: Ascii = False,
    captions: Captions = False,
    out: Annotated[
        str | None, Option(metavar="TRACE", help="Where a run forked with i goes. Default: runs/run-N.jsonl.")
    ] = None,
    allow_code: AllowCode = False,
    panel: Annotated[str, Option(metavar="NAME", help="The panel to open on, such as network or gains.")] = "market",
    record: Annotated[
        Path | None, Option(metavar="FILE.cast", help="Write the replay as an asciicast, in place of showing it.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace a recording that exists.")] = False,
    events: Annotated[bool, Option("--events", help="Print its lines of JSON instead, paced by any --speed.")] = False,
) -> None:
    """Play a trace back, stream its events, or record it for a slide. It needs no solver and no input files."""
    from traces import TraceError
    from traces.view import commands
    from traces.view.feeder import Branching, Startable
    from traces.view.watch import Viewing

    def again() -> Startable:
        from emulator import load_scenario
        from emulator.running.launch import Launch

        return Launch(load_scenario(trace), allow_code)

    viewing = Viewing(speed=speed, ascii_only=ascii_only, captions=captions, panel=panel)
    if events and (record or against or out):
        raise TraceError("--events prints one trace on standard output. Leave out --record, --against and --out.")
    if events:
        commands.replay_events(trace, speed)
    elif record is None:
        commands.replay(trace, against, viewing, Branching(again=again, out=out))
    elif out is None:
        commands.record_replay(trace, against, viewing, record, overwrite=force)
    else:
        raise TraceError("--out names the trace of a fork, and a recording cannot fork. Give only --record.")


@_scenario_command()
def whatif(
    scenario: "Scenario",
    out: Annotated[Path | None, Option(metavar="DIR", help="Where the two traces go. Default: runs/whatif-N.")] = None,
    workers: Workers = None,
    as_json: AsJson = False,
    force: Force = False,
    allow_code: AllowCode = False,
    bidder: Bidders = None,
    bidder_timeout: BidderTimeout = defaults.BIDDER_SECONDS,
) -> None:
    """Run a scenario with and without --inject, and show what changed."""
    from emulator.studies.commands import whatif_reply
    from traces.view.speaking import answer

    work = partial(whatif_reply, scenario, out=out, overwrite=force, workers=workers, allow_code=allow_code)
    answer(partial(work, strategies=_programs(scenario, bidder, bidder_timeout)), "Running", as_json)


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
    from traces.export.command import export_reply
    from traces.export.tables import Selection
    from traces.view.speaking import show

    selection = Selection(tuple(table or ()), tuple(unit or ()), tuple(event or ()), since, until)
    show(export_reply(open_trace(trace), out, selection, form=form, overwrite=force))


@app.command()
def report(
    traces: Annotated[list[str], Argument(metavar="TRACE...", help="One trace, or several to see side by side.")],
    out: Annotated[Path, Option(metavar="FILE.html", help="The page to write.")],
    figures: FigureFormats = None,
    force: Force = False,
) -> None:
    """Write one HTML page that opens offline."""
    from traces.report.command import report_reply
    from traces.view.speaking import show

    show(report_reply(traces, out, force, figures or ()))


@app.command()
def explain(
    trace: TraceFile,
    at: Annotated[str, Option(metavar="TIME", help="Such as 17:00, 'day 2 17:00' or '2019-08-02 17:00'.")],
    unit: Annotated[str | None, Option(metavar="NAME", help="Explain this unit's dispatch.")] = None,
    bus: Annotated[str | None, Option(metavar="NAME", help="Explain the price at this bus.")] = None,
    market: Annotated[Literal["real_time", "day_ahead"], Option(help="Which market.")] = "real_time",
    as_json: AsJson = False,
) -> None:
    """Say why an interval's price and dispatch came about."""
    from traces import open_trace
    from traces.reasons.explanation import Explanation
    from traces.view.speaking import show

    show(Explanation.of(open_trace(trace), trace, at, unit=unit, bus=bus, market=market).reply(), as_json)


@app.command()
def diff(
    baseline: Annotated[str, Argument(metavar="TRACE", help="The baseline.")],
    shock: Annotated[str, Argument(metavar="TRACE", help="The run to set beside it.")],
    as_json: AsJson = False,
) -> None:
    """Compare two traces as a what-if would, and name the first event at which they part."""
    from traces import open_trace
    from traces.comparing.diff import diff_reply
    from traces.view.speaking import show

    show(diff_reply(open_trace(baseline), open_trace(shock), (baseline, shock)), as_json)


@app.command()
def audit(trace: TraceFile) -> None:
    """Recheck a trace. It covers balance, limits, SoC, wear, settlement, order and optimality."""
    from traces.audit.command import audit_reply
    from traces.view.speaking import show

    show(audit_reply(trace))


@_scenario_command()
def compare(
    scenario: "Scenario",
    pricing: Annotated[bool, Option("--pricing", help="Compare the pricing rules, and not the mechanisms.")] = False,
    workers: Workers = None,
    as_json: AsJson = False,
    allow_code: AllowCode = False,
    bidder: Bidders = None,
    bidder_timeout: BidderTimeout = defaults.BIDDER_SECONDS,
) -> None:
    """Compare the real-time mechanisms with each other and the planners, or compare the pricing rules."""
    from emulator.studies.commands import compare_reply, pricing_reply
    from traces.view.speaking import answer

    work = partial(pricing_reply if pricing else compare_reply, scenario, workers=workers, allow_code=allow_code)
    answer(partial(work, strategies=_programs(scenario, bidder, bidder_timeout)), "Comparing", as_json)


@_scenario_command(loads=False)
def value(
    flags: dict[str, Any],
    power_mw: Annotated[
        float | None,
        Option(metavar="P", help=f"The battery's rating. Default: {defaults.DEFAULT_POWER_MW}."),
    ] = None,
    energy_mwh: Annotated[
        float | None,
        Option(metavar="E", help=f"Its capacity. Default: {defaults.DEFAULT_ENERGY_MWH}."),
    ] = None,
    round_trip: Annotated[
        float | None,
        Option(metavar="R", help=f"Its efficiency. Default: {defaults.ROUND_TRIP}."),
    ] = None,
    zones: Annotated[str | None, Option(metavar="all|A,B", help="Value it in each zone, and rank them.")] = None,
    hours: Annotated[str | None, Option(metavar="1,2,4", help="Value it at each duration, and rank them.")] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write a page and a workbook here. A screen also resumes from here.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    force: Force = False,
    allow_code: AllowCode = False,
    bidder: Bidders = None,
    bidder_timeout: BidderTimeout = defaults.BIDDER_SECONDS,
) -> None:
    """Say what a battery would have earned on real prices, where it earns most, and whether it pays."""
    from emulator.errors import InputError
    from emulator.studies.runner.placement import Placement
    from emulator.studies.screening.command import screen_reply
    from emulator.studies.value.command import value_reply, with_battery
    from traces.view.speaking import answer

    if zones is not None or hours is not None:
        if bidder:
            raise InputError("--bidder is for one valuation, and not for a screen. Leave out --zones and --hours")
        place = Placement(workers, scheduler, out, force)
        work = partial(screen_reply, flags, place, zones=zones, hours=hours, allow_code=allow_code)
        answer(partial(work, power_mw=power_mw, energy_mwh=energy_mwh, round_trip=round_trip), "Screening", as_json)
        return
    if scheduler:
        raise InputError("--scheduler is for a screen. Give --zones or --hours")
    # The injections come last, since they may name the battery or the prices that those flags bring in.
    scenario = with_battery(_loaded(flags | {"inject": None}, lists_warnings=True), power_mw, energy_mwh, round_trip)
    scenario = scenario.injected(*flags["inject"]) if flags["inject"] else scenario
    valuing = partial(value_reply, scenario, out=out, overwrite=force, workers=workers, allow_code=allow_code)
    answer(partial(valuing, strategies=_programs(scenario, bidder, bidder_timeout)), "Valuing", as_json)


@app.command()
def paper(
    out: Folder,
    forecast: Forecast = None,
    actual: Actual = None,
    zone: Zone = None,
    start: Start = None,
    workers: Workers = None,
    figures: FigureFormats = None,
    force: Force = False,
) -> None:
    """Redraw the paper's figures. Without NYISO's files, demand is a synthetic stand-in."""
    from emulator.studies.commands import paper_reply
    from emulator.studies.paper import case_study
    from traces.view.speaking import answer

    scenario = case_study(forecast, actual, zone, start)
    answer(partial(paper_reply, scenario, out=out, overwrite=force, workers=workers, figures=figures or ()), "Running")


@_scenario_command()
def sweep(
    scenario: "Scenario",
    out: Folder,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=V1,V2",
            help="A scenario key and its values. Pair keys as storage.power_mw,storage.energy_mwh=50:200,100:400. "
            "Vary a what-if as 'inject=none,gas trip at 14:00 for 6h', and the samples' error as "
            "error.noise_percent=0,2,5.",
        ),
    ] = None,
    samples: Annotated[
        int | None, Option(min=1, metavar="N", help="Seeded draws of added error at each point.")
    ] = None,
    error: Annotated[
        str | None,
        Option(
            metavar="SPEC",
            help=f"What each sample draws, such as 'all resampled', or none. Default: {defaults.DEFAULT_ERROR}.",
        ),
    ] = None,
    as_samples: Annotated[
        str | None, Option(metavar="KEY", help="A varied key whose values, such as files, are samples and not points.")
    ] = None,
    baseline: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="Take changes from this value, and not the first point.")
    ] = None,
    lost_opportunity: Annotated[
        bool, Option("--lost-opportunity", help="Record lost opportunity cost, as varying market.pricing does.")
    ] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    figures: FigureFormats = None,
    force: Force = False,
    allow_code: AllowCode = False,
) -> None:
    """Run a grid of scenarios on many cores or a cluster. The same command resumes."""
    from emulator.studies.runner.placement import Placement
    from emulator.studies.sweeps.axes import parse_axes, parse_baseline
    from emulator.studies.sweeps.layout import Layout
    from emulator.studies.sweeps.study import sweep_reply
    from emulator.studies.sweeps.sweep import Sweep
    from traces.view.speaking import answer

    study = Sweep.of(scenario, parse_axes(vary or []), samples, error, allow_code, lost_opportunity=lost_opportunity)
    layout = Layout.of(study.header.vary, as_samples, parse_baseline(baseline or []))
    answer(partial(sweep_reply, study, layout, Placement(workers, scheduler, out, force), figures or ()), "Runs")


@_scenario_command(lists_warnings=True)
def equilibrium(
    scenario: "Scenario",
    players: Annotated[str, Option(metavar="A,B", help="The units that bid strategically, in their order of turns.")],
    strategy: Annotated[
        str, Option(metavar="NAME", help=f"Whose percent each player chooses: {', '.join(defaults.COARSE_GRIDS)}.")
    ] = defaults.STRATEGY,
    between: Annotated[
        tuple[float, float] | None,
        Option(metavar="LOW HIGH", help=f"The range of that percent. Default: {_RANGES}."),
    ] = None,
    points: Annotated[
        int, Option(metavar="N", help="Points in the coarse grid that starts each search.")
    ] = defaults.POINTS,
    step: Annotated[
        float | None, Option(metavar="S", help="Choices are multiples of this. By default it suits the range.")
    ] = None,
    tolerance: Annotated[
        float, Option(metavar="PERCENT", help="The gain from deviating that is ignored, as a share of profit.")
    ] = defaults.TOLERANCE,
    rounds: Annotated[int, Option(metavar="N", help="The most turns that each player takes.")] = defaults.ROUNDS,
    out: Annotated[Path | None, Option(metavar="PATH", help="Write a page: a FILE.html, or a folder for one.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    force: Force = False,
    allow_code: AllowCode = False,
) -> None:
    """Find the markups at which no player gains by changing its own."""
    from emulator.studies.equilibria.game import Game
    from emulator.studies.equilibria.study import Search, equilibrium_reply, players_in
    from emulator.studies.runner.placement import Placement
    from traces.view.speaking import answer

    game = Game.of(scenario, players_in(players, scenario), strategy, between, points, step, {}, allow_code)
    place = Placement(workers, scheduler, out, force)
    answer(partial(equilibrium_reply, game, Search(tolerance, rounds), place), "Runs", as_json)


@_scenario_command(lists_warnings=True)
def check(scenario: "Scenario", as_json: AsJson = False, allow_code: AllowCode = False) -> None:
    """Say what was understood of a scenario and its data. Nothing is run."""
    from emulator.scenario.commands import check_reply
    from traces.view.speaking import aside, show

    with aside():
        reply = check_reply(scenario, allow_code)
    show(reply, as_json)


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write them.")] = Path(),
    force: Force = False,
) -> None:
    """Write a commented scenario and sample data."""
    from emulator.scenario.commands import init_reply
    from traces.view.speaking import show

    show(init_reply(folder, force))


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
    prices: Annotated[bool, Option("--prices", help="Fetch day-ahead and real-time prices instead.")] = False,
) -> None:
    """Fetch forecasts and actuals, or prices, from a public archive."""
    from emulator.data.command import download_reply
    from traces.view.speaking import answer

    answer(partial(download_reply, start=start.date(), days=days, out=out, url=url, prices=prices), "Files")


@app.command()
def schema() -> None:
    """Print the JSON Schema of a trace's lines, and of those that a --bidder reads and writes."""
    from emulator.running.program_lines import schema_of_all_lines
    from traces.summaries.reply import Reply
    from traces.view.speaking import show

    show(Reply(result=schema_of_all_lines()), as_json=True)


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
    # The libraries' objects last as long as the process. Searching them for garbage took a tenth of a short command.
    gc.set_threshold(10_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # so that a name which the terminal cannot encode is spelt out
            stream.reconfigure(errors="backslashreplace")
    if arguments is None:
        arguments = sys.argv[1:]  # Left to read these itself, Typer would expand a quoted glob on Windows.
    try:
        app(arguments, prog_name="twosettle")
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            from traces.view.speaking import say

            command = next(iter(arguments), "")
            say(f"Interrupted. {HOW_TO_GO_ON.get(command, '')}".strip())
        raise
    except Exception as error:
        from emulator.errors import InputError, RunError
        from traces import TraceError
        from traces.view.speaking import say

        if not isinstance(error, InputError | TraceError | RunError | OSError):
            raise
        cause = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else error
        say(f"error: {cause}", *getattr(error, "__notes__", ()))
        sys.exit(BAD_INPUT if isinstance(error, InputError | TraceError) else FAILED)


if __name__ == "__main__":
    main()

"""The whole screen: the clock above, a panel, and the seek bar and keys below."""

from rich.console import Group
from rich.layout import Layout
from rich.text import Text

from traces.summaries.grids import caveat
from traces.text import visible
from traces.view.detail_panels import cycles_panel, inspect_panel
from traces.view.glyphs import Glyphs
from traces.view.market_panel import MarketPanel
from traces.view.player import KEYS, PANELS, Player
from traces.view.widgets import MUTED, fitted, framed, line, stacked

SMALLEST = 72, 20
_MARKS = {"gate": ("g", MUTED), "injection": ("i", "bold magenta"), "scarcity": ("!", "bold red")}
_INJECTIONS = (
    ("actual +15% for 3h", "a surprise in demand; add ramp 2h, or notice 6h"),
    ("forecast -30MW", "a bias in the forecast alone"),
    ("peak 2h late for 1d", "the day's shape arrives late, or early"),
    ("actual noise 20MW", "seeded, autocorrelated error"),
    ("forecast error x0", "the forecast's error scaled; 0 is perfect"),
    ("UNIT trip at 17:00 for 6h", "an outage, or UNIT -50% for a derating"),
)


def draw(player: Player, glyphs: Glyphs, width: int, height: int) -> Layout:
    if width < SMALLEST[0] or height < SMALLEST[1]:
        return Layout(Text("This window is too small for the view. Make it 80x24, or press q."))
    room = height - 4
    if player.typed is not None:
        body = _injection_panel(player, glyphs)
    elif player.helping:
        body = _help_panel(glyphs)
    elif player.warning:
        body = _warnings_panel(player, glyphs)
    elif player.position < 0:
        body = framed(
            "",
            [line("Clearing the first day-ahead market..." if player.growing else "This trace has no intervals.")],
            glyphs,
        )
    elif player.panel == "market":
        body = MarketPanel(player, glyphs, width, room).layout()
    else:
        body = (inspect_panel if player.panel == "inspect" else cycles_panel)(player, glyphs, width, room)
    top = Group(_title(player, glyphs, width), _clock(player, width))
    bottom = Group(_seek_bar(player, glyphs, width), _hints(player, width))
    return stacked(Layout(top, size=2), body, Layout(bottom, size=2))


def _apart(left: Text, right: Text, width: int) -> Text:
    left.truncate(max(width - right.cell_len - 1, 0), overflow="crop", pad=True)
    return line(left, " ", right)


def _title(player: Player, glyphs: Glyphs, width: int) -> Text:
    header, summary = player.timeline.header, player.timeline.summary
    state = f"{glyphs.right} {'live' if player.live else 'replay'}" if player.playing else "paused"
    if player.waiting and (not player.playing or player.wanted > len(player.timeline) + 48):
        state = "clearing..."
    elif not player.playing and not player.growing and player.position == player.last:
        state = "ended"
    about = "  " + ", ".join(filter(None, (caveat(header), header.mechanism)))
    about += ", overlaid" * (player.baseline is not None)
    unfinished = (" unfinished ", "bold red") if not player.growing and not summary.finished else ""
    left = line(
        (" twosettle ", "bold reverse"),
        " ",
        (fitted(header.title, width // 4).strip(), "bold"),
        (visible(about), MUTED),
    )
    return _apart(
        left,
        line(
            unfinished,
            (state, "bold green" if player.playing else "bold yellow"),
            f" {player.speed:.4g} h/s ",
        ),
        width,
    )


def _clock(player: Player, width: int) -> Text:
    header, clock = player.timeline.header, player.timeline.clock
    now = clock.start_of(max(player.position, 0))
    today = clock.local(now).date()
    day = (today - clock.local(clock.start).date()).days + 1
    gate = "no more gates"
    for later in (0, 1):
        closes = clock.instant(f"{today}T{header.gate_closure}", later)
        if closes > now and day + later < header.days:
            hours, minutes = divmod((closes - now) // 60, 60)
            gate = f"next gate {header.gate_closure}, in {hours} h{f' {minutes} min' * bool(minutes)}"
            break
    left = line((f" {clock.local(now):%a %d %b %Y %H:%M %Z}", "bold"), f"  day {day}/{header.days}  ", (gate, MUTED))
    tabs = [(f" {name} ", "bold reverse" if name == player.panel else MUTED) for name in PANELS]
    return _apart(left, line(*(tabs if width >= 100 else [tabs[PANELS.index(player.panel)]])), width)


def _seek_bar(player: Player, glyphs: Glyphs, width: int) -> Text:
    timeline, count = player.timeline, len(player.timeline.summary.warnings)
    doubted = f" w {count} warning{'s' * (count > 1)}" * bool(count)
    cells = width - 2 - len(doubted)
    total = timeline.header.intervals
    marks = [
        (glyphs.rule, "cyan") if cell * total < len(timeline) * cells else (glyphs.track, "grey35")
        for cell in range(cells)
    ]
    for kind, mark in _MARKS.items():
        if kind != "gate" or timeline.header.days <= cells // 4:
            for frame in (frame for frame, found in timeline.notable.items() if found == kind):
                marks[min(frame * cells // total, cells - 1)] = mark
    marks[min(max(player.position, 0) * cells // total, cells - 1)] = (glyphs.head, "bold white")
    return line(" ", *marks, (doubted, "bold yellow"))


def _hints(player: Player, width: int) -> Text:
    if player.message and player.typed is None:
        return line((f" {visible(player.message)}", "bold magenta"))
    hints = [
        ("space", "play" if not player.playing else "pause"),
        ("arrows", "seek"),
        ("+-", "speed"),
        ("tab", "panel"),
    ]
    if width >= 110:
        hints[2:2] = [(",.", "step"), ("[]", "events"), ("0-9", "jump")]
    hints += [("i", "inject")] * player.growing + [("?", "help"), ("q", "quit")]
    if player.typed is not None:
        hints = [("enter", "inject"), ("esc", "cancel")]
    return line(*(cell for key, what in hints for cell in ((f" {key}", "bold"), (f" {what} ", MUTED))))


def _warnings_panel(player: Player, glyphs: Glyphs) -> Layout:
    warnings = player.timeline.summary.warnings
    lines = [Text(f"{number}. {visible(text)}") for number, text in enumerate(warnings, 1)] or [line("There are none.")]
    return framed(("Warnings", "bold"), lines, glyphs, note=f"{len(warnings)} in all; the summary lists them too")


def _help_panel(glyphs: Glyphs) -> Layout:
    lines = [line((f" {keys:>13}  ", "bold"), what) for keys, what in KEYS]
    legend = (
        "",
        " Left of a chart's upright line is what bound. The dots right of it are what",
        f" the newest window advises. {glyphs.above} and {glyphs.below} mark values that are off the scale.",
        " On the seek bar, g is a gate, i an injection and ! scarcity or surplus.",
    )
    return framed(("Keys", "bold"), [*lines, *map(line, legend)], glyphs)


def _injection_panel(player: Player, glyphs: Glyphs) -> Layout:
    timeline = player.timeline
    start = timeline.clock.local(timeline.clock.start_of(len(timeline)))
    lines = [
        Text.assemble(("\n > ", "bold"), visible(player.typed or ""), (" ", "reverse"), "\n"),
        *[Text(f" {visible(player.message)}\n", "bold red")] * bool(player.message),
        *(line((f" {example:<27}", "cyan"), (what, MUTED)) for example, what in _INJECTIONS),
        Text(f"\n Units: {visible(', '.join(unit.name for unit in timeline.header.units))}", MUTED),
    ]
    return framed((f"Inject a what-if, from {start:%a %H:%M} unless you say when", "bold"), lines, glyphs)

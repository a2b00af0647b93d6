"""The page that explains a game."""

from textwrap import wrap

from rich.text import Text

from traces.events import Header
from traces.figures import Figures
from traces.header import StorageInfo, UnitInfo
from traces.text import counted, visible
from traces.view.widgets import line, shortened

_KEYS = (
    ("up down", "raise or lower all your prices", "enter", "submit the bid"),
    ("left right", "mark your costs down or up", "d", "keep it all day"),
    ("- +", "offer less power, or more", "t r", "truthful; repeat"),
    ("tab", "see the rest of the market", "? q", "this page; quit"),
)
_BATTERY = (
    "Buy when power is cheap and sell when it is dear. Every cycle wears the cells, and deep ones cost the most. "
    "Raising your prices makes you buy sooner and sell later, so it keeps charge for a spike."
)
_OTHER = (
    "You trade at the market's price, whatever you bid. A bid away from your true costs can move that price your way, "
    "but you may then trade less."
)


def help_lines(header: Header, unit: UnitInfo, width: int) -> list[Text]:
    figures = Figures.of(header)
    name = shortened(unit.name, 30)
    if is_battery := isinstance(unit, StorageInfo):
        name = f"a battery of {figures.power_text(unit.discharge_mw)} and {figures.energy_text(unit.energy_mwh)}"
    paragraphs = [
        f"You run {name} for {counted(header.days, 'day')}. {_BATTERY if is_battery else _OTHER}",
        "You bid once a day for all of tomorrow, in the day-ahead market. Then you bid for each interval in real time, "
        "where any change from your day-ahead schedule is paid the real-time price. That price can be far from what "
        "you expect.",
        "Each bid starts as the truthful one, which states your real costs. At the end, your profit is set beside "
        "what truthful bids would have made. Can you beat them?",
    ]
    lines = [line(text) for paragraph in paragraphs for text in [*wrap(visible(paragraph), width), ""]]
    return lines + [
        line((f"{key:>11} ", "bold cyan"), f"{what:<32}", (f"{other:>6} ", "bold cyan"), its)
        for key, what, other, its in _KEYS
    ]

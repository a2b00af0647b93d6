"""What a panel is drawn from."""

from dataclasses import dataclass
from functools import cached_property

from traces.events import GeneratorInfo, Header, RealTimeCleared
from traces.figures import Figures
from traces.header import UnitInfo
from traces.view.glyphs import Glyphs
from traces.view.player import Player
from traces.view.timeline import Timeline
from traces.view.widgets import scrolled


def is_out(units: list[UnitInfo], event: RealTimeCleared) -> bool:
    """Whether none has power available, for a reason other than the weather."""
    weather = any(isinstance(unit, GeneratorInfo) and unit.renewable for unit in units)
    return not weather and not any(event.available_mw[unit.name] for unit in units)


@dataclass(frozen=True)
class Scene:
    """The player as it stands, and the room that there is to draw it in."""

    player: Player
    glyphs: Glyphs
    width: int
    height: int

    @property
    def timeline(self) -> Timeline:
        return self.player.timeline

    @property
    def header(self) -> Header:
        return self.timeline.header

    @property
    def figures(self) -> Figures:
        return self.timeline.figures

    @property
    def at(self) -> int:
        return self.player.position

    @property
    def wide(self) -> bool:
        return self.width >= 110

    @property
    def unit(self) -> UnitInfo:
        """The chosen one."""
        return self.header.units[self.player.unit]

    @property
    def battery_number(self) -> int:
        """The chosen unit's place among the batteries, which is negative if it is not one."""
        return self.player.unit - len(self.header.units) + len(self.header.storage)

    @cached_property
    def event(self) -> RealTimeCleared:
        return self.timeline.frame(self.at).cleared

    @property
    def baseline(self) -> Timeline | None:
        """The run to compare with, if it reaches this far."""
        baseline = self.player.baseline
        return baseline if baseline and self.at < len(baseline) else None

    def scrolled(self, count: int, room: int) -> tuple[range, str]:
        """The rows to show of a list that is not of units. Only the drawing knows where scrolling has to stop."""
        self.player.scroll = min(self.player.scroll, max(count - room, 0))
        return scrolled(count, self.player.scroll + room // 2, room)

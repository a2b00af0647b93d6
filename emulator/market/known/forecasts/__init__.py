"""The ways in which a real-time window's forecast takes in what has just been seen."""

from emulator.market.known.forecasts.binding import Binding
from emulator.market.known.forecasts.perfect import Perfect
from emulator.market.known.forecasts.persistence import Persistence
from emulator.market.known.forecasts.update import ForecastUpdate

UPDATES: dict[str, type[ForecastUpdate]] = {"persistence": Persistence, "binding": Binding, "perfect": Perfect}

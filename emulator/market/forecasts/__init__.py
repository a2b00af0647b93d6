"""The ways in which a real-time window's forecast takes in what has just been seen."""

from emulator.market.forecasts.binding import Binding
from emulator.market.forecasts.perfect import Perfect
from emulator.market.forecasts.persistence import Persistence
from emulator.market.forecasts.update import ForecastUpdate

UPDATES: dict[str, type[ForecastUpdate]] = {"persistence": Persistence, "binding": Binding, "perfect": Perfect}

"""A scenario and sample data to start from."""

from importlib.resources import files
from pathlib import Path

from emulator.calendar import HOUR, local
from emulator.data.series import Wanted
from emulator.data.synthetic import synthetic_demand
from traces.export.files import write_csv
from traces.files.output import whole

FILES = ["scenario.toml", "demand.csv"]


def write_starter(folder: Path, overwrite: bool) -> None:
    demand = synthetic_demand(Wanted(None, None, 3, 60, seed=0))
    hours = zip(demand.issues[0].mw.tolist(), demand.actual_mw.tolist(), strict=True)
    rows = []
    for hour, (forecast, actual) in enumerate(hours):
        time = local(demand.midnight() + hour * HOUR, demand.zone)
        rows.append({"time": f"{time:%Y-%m-%d %H:%M}", "forecast_mw": forecast, "actual_mw": actual})
    with whole(folder, overwrite, FILES) as draft:
        (draft / "scenario.toml").write_bytes(files("emulator.scenario").joinpath("starter.toml").read_bytes())
        write_csv(draft / "demand.csv", rows)

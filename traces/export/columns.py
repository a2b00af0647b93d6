"""The tables' columns, and what kind of value each holds."""

from typing import Any

from traces.events import Account

ExportRow = tuple[Any, ...]
"""One row of a table, with a value for each of its columns."""

_COLUMNS = {
    "intervals": "start hours forecast_mw actual_mw da_price rt_price unserved_mw surplus_mw "
    "price_setters rounds outcome grid_price",
    "dispatch": "start unit da_mw mw soc available_mw limit profit "
    "on bus da_bus_price rt_bus_price reserve_up_mw reserve_down_mw rt_unit_price",
    "reasons": "start market unit term amount",
    "day_ahead": "start unit cleared binding demand_mw price mw soc committed bus_price",
    "bids": "time unit market form price slope steps max_mw max_charge_mw "
    "cost_per_mwh charge_value start_cost no_load_cost offered_mw offered_charge_mw",
    "bid_steps": "time unit market form interval holds_after side up_to_mw up_to_soc price",
    "advisory": "start unit cleared hours demand_mw price mw soc",
    "cycles": "time unit market depth half_cycles price price_per_mwh amount",
    "settlement": f"day unit party {' '.join(Account.__struct_fields__)} wear",
    "events": "time unit type description",
    "buses": "start bus demand_mw da_price rt_price da_demand_mw unserved_mw surplus_mw "
    "da_energy_price da_congestion_price rt_energy_price rt_congestion_price",
    "lines": "start line da_mw mw da_shadow_price rt_shadow_price from_bus to_bus in_service min_mw max_mw rent",
    "contingencies": "start market line lost mw after_loss_mw emergency_mw shadow_price",
    "reserves": "start product requirement_mw da_price rt_price short_mw "
    "direction awarded_mw da_requirement_mw da_awarded_mw da_short_mw",
    "awards": "start unit product da_mw mw revenue",
}
TABLES = {name: columns.split() for name, columns in _COLUMNS.items()}
"""Each table's columns. The first is always the row's time or day."""

_KINDS = {
    "time": "start time cleared",
    "day": "day",
    "text": "unit price_setters outcome limit market form steps party type description term "
    "bus line lost from_bus to_bus product direction side offered_mw offered_charge_mw",
    "count": "rounds half_cycles starts interval",
    "flag": "binding on in_service holds_after",
    "flag or nothing": "committed",
    "share": "soc up_to_soc final_soc depth life_used",
    "ratio": "hours slope equivalent_full_cycles",
    "price": "price_per_mwh cost_per_mwh charge_value",
}
_KIND_OF = {column: kind for kind, columns in _KINDS.items() for column in columns.split()}


def kind_of(column: str) -> str:
    """The kind of value that a column holds, which decides its type in Parquet and its format in a workbook.

    A column that `_KINDS` does not list goes by its ending: "power" for MW and MWh, "price", or otherwise "money".
    """
    ending = {"mw": "power", "mwh": "power", "price": "price"}.get(column.rpartition("_")[2], "money")
    return _KIND_OF.get(column, ending)

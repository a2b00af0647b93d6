"""A run's summary as tables."""

from traces.events import Header
from traces.summaries.summary import Summary
from traces.text import Grid, figure, percent


def run_title(header: Header) -> str:
    return f"{header.title}{' (synthetic demand)' * header.synthetic}"


def headline(summary: Summary) -> dict[str, str]:
    books = summary.books
    figures = {
        "Social cost, $": books.social_cost,
        "Load payment, $": books.load_payment,
        "Operator surplus, $": books.operator_surplus,
        "Storage profit, $": summary.storage_profit,
        "Battery wear, $": summary.wear,
    }
    energy = {"Unserved energy, MWh": books.unserved_mwh, "Surplus energy, MWh": books.surplus_mwh}
    return {name: figure(value) for name, value in figures.items()} | {
        name: figure(mwh, 1) for name, mwh in energy.items()
    }


def remarks(summary: Summary) -> list[str]:
    notes = []
    if summary.unfinished:
        notes.append(f"{summary.unfinished.rstrip('.')}. The books cover {summary.days} settled day(s).")
    if shortfalls := summary.shortfalls:
        first = ", ".join(time[:16].replace("T", " ") for time in shortfalls[:3])
        notes.append(f"Load was shed in {len(shortfalls)} interval(s): {first}{' and more' * (len(shortfalls) > 3)}.")
    return notes


def settlement(summary: Summary) -> list[Grid]:
    header, accounts = summary.header, summary.books.units
    money = [
        [name, *map(figure, (a.output_mwh, a.da_revenue, a.rt_revenue, a.cost, a.profit))]
        for name, a in accounts.items()
    ]
    curtailed = [
        f"{name} was curtailed by {figure(a.curtailed_mwh)} MWh."
        for name, a in accounts.items()
        if (a.curtailed_mwh or 0) > 0.5
    ]
    grids = [Grid("Settlement, $", ["Unit", "MWh out", "Day-ahead", "Real-time", "Cost", "Profit"], money, curtailed)]
    if header.storage:
        rows = [
            [
                unit.name,
                figure((a := accounts[unit.name]).cycle_pay),
                figure(a.energy_value),
                figure(a.equivalent_full_cycles, 2),
                percent(a.life_used, 3),
                percent(a.final_soc),
            ]
            for unit in header.storage
        ]
        paid = "cycle pay" if header.storage_pay == "cycle" else "energy value"
        columns = ["Battery", "Cycle pay", "Energy value", "Full cycles", "Life used", "Final SoC"]
        grids.append(Grid("Batteries", columns, rows, [f"A day ahead, batteries were paid the {paid}."]))
    return grids


def summary_grids(summary: Summary) -> list[Grid]:
    header = summary.header
    title = f"{run_title(header)}: {header.days} day(s) from {header.start}, {header.mechanism}"
    totals = Grid(title, ["Market", "Total"], [list(row) for row in headline(summary).items()], remarks(summary))
    return [*settlement(summary), totals]

"""A project's two sheets in a workbook: its assumptions, and cash flows that are live formulas over them.

The formulas repeat the arithmetic of `Project`, and each is stored with the value that `Project` gave. They refer to
the assumptions by name, and those names are the keys of `[finance]`. No text of the user's enters a formula.
"""

from string import ascii_uppercase
from typing import NamedTuple

from emulator.studies.value.finance.project import CashYear, Project
from emulator.studies.value.finance.tables import ASSUMPTIONS, CASH_COLUMNS, CONVENTIONS, ProjectTables
from traces.export.spreadsheet import (
    BOLD,
    LEFT_HEADING,
    PLAIN,
    RIGHT_HEADING,
    TITLE,
    Formula,
    Style,
    Value,
    Workbook,
    Worksheet,
)

LEAST_ROWS = 30
"""The cash flows have rows for at least this many years, so that a reader can lengthen the project."""

_MONEY = Style("#,##0;-#,##0;", "right")
_SHARE = Style("0.00%;-0.00%;", "right")
"""Both show a zero as blank, and so hide the years after the project's last."""
_NUMBER = Style("#,##0.00", "right")
_PERCENT = Style("0.00%", "right")
_FINE = "The runs and rows cover these assumptions."
_TOO_LONG = "There are too few rows for that many years."
_LATE_LOSSES = "Its last years lose money and it ends at a loss, so go by the NPV."
_BELOW_RUNS = "Capacity fades below the lowest run, where revenue is only estimated. Run twosettle again."


class _Column(NamedTuple):
    """In a `formula`, {key} is this year's cell in the column of that key, and {last[key]} is the year before's."""

    heading: str
    formula: str
    style: Style = _MONEY


def _from_runs(name: str) -> str:
    below = f"INDEX({name},{{run}})"
    above = f"INDEX({name},{{run}}+1)"
    return f"({below}+{{weight}}*({above}-{below}))"


_COLUMNS = {
    "year": _Column("Year", "", Style("0", "left")),
    "capacity": _Column("Capacity", "IF(augment,1,MAX({last[capacity]}-{last[fade]},0))", _SHARE),
    "revenue": _Column(CASH_COLUMNS["revenue"], _from_runs("run_revenue") + "*(1+revenue_change)^({year}-1)"),
    "stored_energy": _Column(
        CASH_COLUMNS["stored_energy"], _from_runs("run_stored_energy") + "*(1+revenue_change)^({year}-1)"
    ),
    "capacity_payment": _Column(CASH_COLUMNS["capacity_payment"], "capacity_price_per_kw_year*power_kw"),
    "running_cost": _Column(CASH_COLUMNS["running_cost"], _from_runs("run_running_cost")),
    "fixed_cost": _Column(CASH_COLUMNS["fixed_cost"], "fixed_cost_per_kw_year*power_kw"),
    "augmentation": _Column(CASH_COLUMNS["augmentation"], "IF(augment,{fade}*energy_kwh*cost_per_kwh,0)"),
    "investment": _Column(CASH_COLUMNS["investment"], ""),
    "cash_flow": _Column(
        "Cash flow",
        "{revenue}+{stored_energy}+{capacity_payment}-{running_cost}-{fixed_cost}-{augmentation}-{investment}",
        _MONEY._replace(bold=True),
    ),
    "so_far": _Column("Cash so far", "{last[so_far]}+{cash_flow}"),
    "present_value": _Column("Present value", "{cash_flow}/(1+discount_rate)^{year}"),
    "life_used": _Column("Life used", _from_runs("run_life_used"), _SHARE),
    "fade": _Column("Fade", "MIN(calendar_fade+cycle_fade*{life_used},{capacity})", _SHARE),
    "payback": _Column(
        "Paid back at",
        "IF(AND({so_far}>=0,{last[so_far]}<0),{year}-{so_far}/{cash_flow},0)",
        Style("0.00;;", "right"),
    ),
    "run": _Column("Run below", "MIN(MATCH({capacity},run_capacity,1),ROWS(run_capacity)-1)", Style("0;;", "right")),
    "weight": _Column(
        "Share of the way to the next",
        "({capacity}-INDEX(run_capacity,{run}))/(INDEX(run_capacity,{run}+1)-INDEX(run_capacity,{run}))",
        _SHARE,
    ),
}
_TRIED_RATES = (-0.5, -0.3, -0.2, -0.1, -0.05, -0.02, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 1, 2, 5)
"""A spreadsheet's IRR finds one rate at most. Late losses make two if the NPV is positive at any rate between them."""
_YEAR_ZERO = {
    "investment": "(cost_per_kw*power_kw+cost_per_kwh*energy_kwh)*(1-tax_credit)",
    "cash_flow": "-{investment}",
    "so_far": "{cash_flow}",
    "present_value": "{cash_flow}",
}
_FIRST_ROW = 11
"""The number of year 0's row, which the answers above the table have to know before it is written."""


def _letters(project: Project) -> dict[str, str]:
    """The letter of each column. Stored energy has one only if it is worth a cent in some run."""
    has_stored = any(abs(run.stored_energy) >= 0.01 for run in project.runs)
    keys = [key for key in _COLUMNS if has_stored or key != "stored_energy"]
    return dict(zip(keys, ascii_uppercase, strict=False))


def add_project_sheets(book: Workbook, tables: ProjectTables) -> None:
    _assumptions_sheet(book.add_sheet("Assumptions", (34, 16, 30, 28, 20)), tables)
    _cash_flow_sheet(book.add_sheet("Cash flow", (27, *[14] * (len(_COLUMNS) - 1))), tables)


def _assumptions_sheet(sheet: Worksheet, tables: ProjectTables) -> None:
    project = tables.project
    currency = tables.money.currency
    sheet.append(["Assumptions"], [TITLE])
    sheet.paragraph("Change a blue value, and the sheet Cash flow follows. The Summary keeps the figures of the run.")
    sheet.append(
        ["Assumption", "Value", "Unit", "Name in formulas"], [LEFT_HEADING, RIGHT_HEADING, *[LEFT_HEADING] * 2]
    )
    for key, shown in ASSUMPTIONS.items():
        unit = shown.unit.removeprefix("% ").replace("¤", currency)
        style = Style("0.0#%" if shown.is_share else "General", "right", editable=True)
        sheet.append([shown.label, getattr(project.keys, key), unit, key], [PLAIN, style, PLAIN, PLAIN])
        sheet.name_cells(key, column=1)
    sheet.skip_row()
    sheet.paragraph(
        "What follows came from trading, so another size of battery or other prices need another run. A year's "
        "revenue, running cost and life used are interpolated between these capacities."
    )
    for label, name, size, unit in (
        ("Power", "power_kw", project.kw, "kW"),
        ("Nameplate capacity", "energy_kwh", project.kwh, "kWh"),
    ):
        sheet.append([label, size, unit, name], [PLAIN, _NUMBER, PLAIN, PLAIN])
        sheet.name_cells(name, column=1)
    sheet.skip_row()
    columns = {
        "capacity": ("Share of nameplate", _PERCENT),
        "revenue": (f"Revenue, {currency}", _NUMBER),
        "running_cost": (f"Running cost, {currency}", _NUMBER),
        "life_used": ("Life used", _PERCENT),
        "stored_energy": (f"Stored energy, {currency}", _NUMBER),
    }
    sheet.append([heading for heading, _ in columns.values()], [RIGHT_HEADING] * len(columns))
    for run in project.rising_runs:
        sheet.append([getattr(run, key) for key in columns], [style for _, style in columns.values()])
    for column, key in enumerate(columns):
        sheet.name_cells(f"run_{key}", column, rows=len(project.rising_runs))


def _cash_flow_sheet(sheet: Worksheet, tables: ProjectTables) -> None:
    project = tables.project
    currency = tables.money.currency
    rows = max(project.keys.years, LEAST_ROWS)
    sheet.append([f"Cash flow, {currency}"], [TITLE])
    bound = ""
    if tables.energy_alone:
        npv = tables.money.text(tables.energy_alone.npv)
        bound = f"A reserve is sold with no limit. From energy alone, the NPV at the run's assumptions is {npv}. "
    sheet.paragraph(f"{bound}{tables.repetition} {CONVENTIONS}")
    sheet.skip_row()
    labels = [
        f"NPV{' at most' if bound else ''}, {currency}",
        *(column.heading for column in tables.money.other_columns()),
        "Check",
    ]
    styles = [Style("#,##0", "right"), _PERCENT, _NUMBER, _NUMBER, PLAIN]
    for label, answer, style in zip(labels, _answers(project, rows), styles, strict=True):
        sheet.append([label, answer], [BOLD, style])
    sheet.skip_row()
    columns = [_COLUMNS[key] for key in _letters(project)]
    headings = [column.heading for column in columns]
    sheet.append_wrapped(headings, [LEFT_HEADING, *[RIGHT_HEADING] * (len(headings) - 1)])
    assert sheet.rows + 1 == _FIRST_ROW
    for year in range(rows + 1):
        sheet.append(_year_row(project, year), [column.style for column in columns])


def _answers(project: Project, rows: int) -> list[Formula]:
    """The NPV, the IRR, the payback, the break-even cost, and whether the table can be trusted."""
    letters = _letters(project)

    def span(key: str, first: int = 1) -> str:
        return f"{letters[key]}{_FIRST_ROW + first}:{letters[key]}{_FIRST_ROW + rows}"

    def or_none(value: float | None) -> float | str:
        return "none" if value is None else value

    investment = f"{letters['investment']}{_FIRST_ROW}"
    flows = span("cash_flow")
    npv = f"NPV(discount_rate,{flows})-{investment}"
    # A spreadsheet searches for the IRR from a guess. This is the return if all the gains came halfway through.
    guess = f'(SUMIF({flows},">0")/{investment})^(2/(years+1))-1'
    is_loss = f"SUM({span('cash_flow', 0)})<0"
    loses_late = f"AND({is_loss},INDEX({flows},MIN(years,{rows}))<0)"
    highest_npv = f"MAX({','.join(f'NPV({rate},{flows})' for rate in _TRIED_RATES)})-{investment}"
    two_or_none = f'IF(AND({investment}>0,{highest_npv}>0),"two","none")'
    irr = f'IF({loses_late},{two_or_none},IFERROR(IRR({span("cash_flow", 0)},{guess}),"none"))'
    kwh_paid_for = f"energy_kwh*(1-tax_credit+IF(augment,NPV(discount_rate,{span('fade')}),0))"
    break_even = f"cost_per_kwh+({npv})/({kwh_paid_for})"
    is_below = f"INDEX({span('capacity')},years)<INDEX(run_capacity,2)-0.000000001"
    below = project.last_capacity < project.runs[-1].capacity - 1e-9
    lost_late = project.final_cash < 0 and project.years[-1].cash_flow < 0
    check = f'IF({is_below},"{_BELOW_RUNS}",IF({loses_late},"{_LATE_LOSSES}","{_FINE}"))'
    return [
        Formula(npv, project.npv),
        Formula(irr, "two" if len(project.irrs) > 1 else or_none(project.irr)),
        Formula(f'IF({is_loss},"none",MAX({span("payback")}))', or_none(project.payback_years)),
        Formula(f'IF({break_even}>=0,{break_even},"none")', or_none(project.break_even_cost_per_kwh)),
        Formula(
            f'IF(years>{rows},"{_TOO_LONG}",{check})', _BELOW_RUNS if below else _LATE_LOSSES if lost_late else _FINE
        ),
    ]


def _year_row(project: Project, year: int) -> list[Value]:
    letters = _letters(project)
    here = {"stored_energy": "0"} | {key: f"{letter}{_FIRST_ROW + year}" for key, letter in letters.items()}
    last = {key: f"{letter}{_FIRST_ROW + year - 1}" for key, letter in letters.items()}
    formulas = _YEAR_ZERO
    if year:
        own = {key: column.formula for key, column in _COLUMNS.items() if column.formula}
        own |= {"capacity": "1"} if year == 1 else {}
        formulas = {key: f"IF({{year}}>years,0,{formula})" for key, formula in own.items()}
    values = _values(project, project.years[year]) if year <= project.keys.years else {}
    cells = {key: Formula(text.format(last=last, **here), values.get(key, 0.0)) for key, text in formulas.items()}
    return [year if key == "year" else cells.get(key) for key in letters]


def _values(project: Project, year: CashYear) -> dict[str, float]:
    capacities = [run.capacity for run in project.rising_runs]
    run = min(sum(each <= year.capacity for each in capacities), len(capacities) - 1)
    return year._asdict() | {
        "cash_flow": year.cash_flow,
        "so_far": project.cash_so_far(year),
        "present_value": project.present_value(year),
        "payback": project.payback_within(year) or 0.0,
        "run": run,
        "weight": (year.capacity - capacities[run - 1]) / (capacities[run] - capacities[run - 1]),
    }

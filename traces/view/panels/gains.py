"""Who is gaining and who is losing against the baseline."""

from rich.layout import Layout

from traces.text import counted, visible
from traces.view.charts import Charts
from traces.view.gains import against, gains, largest
from traces.view.scene import Scene
from traces.view.widgets import MUTED, beside, fitted, framed, line, stacked, widest


def gains_panel(scene: Scene) -> Layout:
    """If there is not room for all, those that moved most."""
    if scene.baseline is None:
        return framed(
            ("Gains", "bold"), [line("There is no other run of this interval to compare with.")], scene.glyphs
        )
    figures = scene.figures
    glyphs = scene.glyphs
    every = gains(scene.timeline, scene.baseline, scene.at)
    room = min(len(every), scene.height - 3 - max(7, scene.height // 3))
    shown = largest(every, room)
    width = widest([gain.name for gain in shown], 32 if scene.wide else 23)
    half = (scene.width - width - 33) // 2
    most = max((abs(gain.amount) for gain in shown), default=0.0) or 1.0
    titles = f"{'this run':>9}{'other':>9}{'gain':>9}  {'loses ':>{half}}{glyphs.now} gains"
    lines = [line((f" {'':<{width}}{titles}", MUTED))]
    for gain in shown:
        amount = figures.brief_money(gain.amount, signed=True)
        bar = glyphs.bar * round(abs(gain.amount) / most * half) * (amount[0] in "+-")
        style = {"+": "green", "-": "red"}.get(amount[0], "")
        lines.append(
            line(
                f" {fitted(gain.name, width)}",
                (f"{figures.brief_money(gain.here):>9}{figures.brief_money(gain.there):>9}", MUTED),
                (f"{amount:>9}  {bar * (gain.amount < 0):>{half}}", style),
                (glyphs.now, MUTED),
                (bar * (gain.amount > 0), style),
            )
        )
    title = visible(f"Profit so far in {figures.currency}, against {against(scene.timeline, scene.baseline)}")
    note = f"{counted(len(every) - room, 'other')} moved less" * (len(every) > room)
    charts = Charts(scene)
    batteries = list(scene.timeline.soc)
    names = batteries or scene.header.own_units
    return stacked(
        beside(charts.prices(), charts.output("Batteries" if batteries else "All units", names)),
        framed((title, "bold"), lines, glyphs, note=note, size=room + 3),
    )

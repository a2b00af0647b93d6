"""The `play` command."""

import asyncio

from traces.errors import TraceError
from traces.files.writer import new_trace, spool
from traces.summaries.reply import Reply, summary_reply
from traces.trace import Trace
from traces.view.app import play
from traces.view.commands import exit_as_it_ended, say_where
from traces.view.game.dealer import Dealer
from traces.view.game.player import GamePlayer
from traces.view.game.screen import draw
from traces.view.game.turn import Playable
from traces.view.game.words import score_grid, verdict
from traces.view.speaking import show
from traces.view.timeline import Timeline
from traces.view.watch import Viewing, on_terminal


def play_game(game: Playable, viewing: Viewing, *, out: str | None, overwrite: bool) -> None:
    """A game that is left early prints the summary so far in place of a score."""
    if not on_terminal():
        raise TraceError("play needs a terminal. To bid from a program, use emulator.open_market.")
    if out == "-":
        raise TraceError("--out - needs standard output, which the game is drawn on. Give a file.")
    with game.open() as table, new_trace(out, overwrite, copy := spool()) as writer:
        try:
            table.begin(writer)
            timeline = Timeline(Trace(copy, str(writer.name)))
            player = GamePlayer(timeline, game.unit, introduced=game.introduced, speed=viewing.speed)
            asyncio.run(play(player, Dealer(player, table), ascii_only=viewing.ascii_only, draw=draw))
            summary = timeline.summary
            if score := player.score:
                show(Reply(grids=[score_grid(score, game.unit, summary)], lines=["", verdict(score, summary.figures)]))
            else:
                show(summary_reply(summary))
        finally:
            say_where(writer.name)
    exit_as_it_ended(player)

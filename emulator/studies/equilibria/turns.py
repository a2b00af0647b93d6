"""Players take turns at their best responses, until none can gain, the turns repeat, or the rounds run out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from emulator.studies.equilibria.response import Choices, Curve, best_of, explore

Profile = tuple[float, ...]
"""Every player's number, in the order of their turns."""

_FINER = 100
"""A best response is found this many times more exactly than the tolerance, so that its error decides nothing."""
_NEARBY_ROUNDS = 6
"""Up to this round, a player first looks near its last choice. Slower games are searched over the whole range."""


class Payoffs(Protocol):
    def profits(self, player: int, profiles: Sequence[Profile]) -> list[float]:
        """One player's profit under each profile, or minus infinity where the run fails."""
        ...

    def tolerated(self, player: int, profile: Profile) -> float:
        """The gain in money that is too small to count as a reason to deviate."""
        ...


class Move(NamedTuple):
    """A turn in which a player changed its number, and so made the `profile`."""

    round: int
    player: int
    profile: Profile
    gain: float


@dataclass
class Turns:
    """`circle` has the moves that repeat, if some do. Once the turns are over, `curves` has each player's profit over
    the whole range while the others keep to the final `profile`.
    """

    payoffs: Payoffs
    choices: Choices
    profile: Profile
    rounds: int = 0
    moves: list[Move] = field(default_factory=list)
    circle: list[Move] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)

    def play(self, most_rounds: int, turns_left: Callable[[int], None]) -> None:
        """`turns_left` is told, before each turn, how many more are expected.

        Players take even a slight gain until a whole round passes without one above the tolerance. The next round
        then checks that result, and in it only a gain above the tolerance moves anyone.
        """
        players = range(len(self.profile))
        checking = False
        searched: list[tuple[Profile, int]] = []  # How each round over the whole range began, and after how many moves.
        while self.rounds < most_rounds and not self.circle:
            self.rounds += 1
            nearby = 1 < self.rounds <= _NEARBY_ROUNDS and not checking and len(players) > 1
            before = len(self.moves)
            searched = [] if nearby else [*searched, (self.profile, before)]
            gained = False
            for player in players:
                turns_left(len(players) * (1 if checking else max(5 - self.rounds, 2)) - player)
                gained |= self._turn(player, nearby, checking)
            if len(self.moves) == before and not nearby:
                break
            checking = not gained
            self.circle = self._circle(searched) if gained else []
        self.curves = [self._curve(player) for player in players]

    def gain(self, player: int) -> float:
        """The most that a player could still gain by deviating alone from the final profile."""
        curve = self.curves[player]
        return max(curve.values()) - curve[self.profile[player]]

    @property
    def converged(self) -> bool:
        players = range(len(self.profile))
        return all(self.gain(player) <= self.payoffs.tolerated(player, self.profile) for player in players)

    def _with(self, player: int, number: float) -> Profile:
        return (*self.profile[:player], number, *self.profile[player + 1 :])

    def _curve(self, player: int, reach: float | None = None) -> Curve:
        def profits(numbers: Sequence[float]) -> list[float]:
            return self.payoffs.profits(player, [self._with(player, number) for number in numbers])

        negligible = self.payoffs.tolerated(player, self.profile) / _FINER
        return explore(profits, self.choices, self.profile[player], negligible, reach)

    def _turn(self, player: int, nearby: bool, checking: bool) -> bool:
        """Let one player respond, and say whether it gained more than the tolerance."""
        current = self.profile[player]
        tolerated = self.payoffs.tolerated(player, self.profile)
        curve = self._curve(player, self._last_step(player) if nearby else None)
        best = best_of(curve, self.choices, current, tolerated / _FINER / 10)
        gained = max(curve.values()) - curve[current] > tolerated
        if best != current and (gained or not checking):
            self.profile = self._with(player, best)
            self.moves.append(Move(self.rounds, player, self.profile, curve[best] - curve[current]))
        return gained

    def _last_step(self, player: int) -> float:
        """The size of a player's latest move, or zero if it has made none."""
        numbers = [self.choices.nearest(0), *(move.profile[player] for move in self.moves if move.player == player)]
        return abs(numbers[-1] - numbers[-2]) if len(numbers) > 1 else 0.0

    def _circle(self, searched: list[tuple[Profile, int]]) -> list[Move]:
        """The moves since a round that began where this one ends, to within a hundredth of how far they went."""

        def distance(profile: Profile) -> float:
            return max(abs(one - other) for one, other in zip(profile, self.profile, strict=True))

        for start, first in reversed(searched):
            moves = self.moves[first:]
            if distance(start) <= max(distance(move.profile) for move in moves) / 100:
                return moves
        return []

"""The reserves' part of the program, which clears them together with energy."""

import numpy as np

from clearing.arrays import Flags, Floats
from clearing.program.awards import WAYS, Awards
from clearing.program.connection import SoldThroughConnection
from clearing.program.deployment import add_deployment
from clearing.program.firm import MARGIN_MW, KeptAwards, Stakes
from clearing.program.generation import Generation
from clearing.program.part import Part, needs
from clearing.program.reserves import Reserves, call_shares, held_mw
from clearing.program.schedule import ReserveResult, Schedule
from clearing.program.shadows import Shadows, add_to
from clearing.program.shortfalls import Shortfalls
from clearing.program.storage import Batteries
from clearing.scale import Scale
from clearing.solving.sheet import Duals, Values


class ReserveMarket(Part):
    dual = "reserve_price"

    def __init__(self, reserves: Reserves, batteries: Batteries, *, hours: Floats, scale: Scale) -> None:
        self._reserves = reserves
        self._scale = scale
        bounds = reserves.bounds
        specs = batteries.specs
        volume = np.full(reserves.wanted.shape, np.inf) if reserves.volume_mw is None else reserves.volume_mw
        shared = [
            number
            for number, product in enumerate(reserves.products)
            if len(product.generators + product.batteries) > 1 and np.isfinite(volume[number]).all()
        ]
        self.shape = self._awards = Awards(
            products=reserves.products,
            blocks_of=tuple(bounds.supply.blocks_of),
            ratings=tuple(mw / scale.mw for mw in reserves.ratings_mw),
            spans=tuple(mw / scale.mw for mw in reserves.spans_mw),
            ramps=tuple(mw / scale.mw for mw in reserves.ramp_mw_per_hour),
            losses=specs.losses,
            shared=tuple(shared),
        )
        self._product, is_battery, unit = np.array(self._awards.awards, dtype=np.intp).reshape(-1, 3).T
        self._unit = unit + is_battery * len(bounds.lower_mw)
        self._required = required = reserves.required
        self._awards_mw = np.empty(0)
        self._held_mw: dict[bool, Floats] = {}
        self._batteries = batteries
        self._hours = hours
        out, into = reserves.ratings(batteries)
        room = np.vstack([bounds.upper_mw - bounds.lower_mw, out + into])
        self._units = len(room)
        most = room[self._unit] * (required[:, None] | (reserves.wanted > 0))[self._product]
        most = np.minimum(most, np.array([[product.max_mw] for product in reserves.products])[self._product])
        most = np.minimum(most, volume[self._product])
        eased: Floats | float = 0.0
        if reserves.firm:
            eased = specs.losses.stored(MARGIN_MW * scale.mw * np.where(np.arange(len(hours)), 1.0, 2.0))
            self._firm_mw = reserves.firm.as_offered(batteries).mw[self._product, self._unit]
            most = np.where(np.isnan(self._firm_mw), most, self._firm_mw)
        shortage = np.array([product.shortage_price or 0.0 for product in reserves.products])
        self.inputs = {
            "most_award": most,
            "reserve_volume": volume[shared],
            "award_cost": -(reserves.wanted * ~required[:, None])[self._product] * hours,
            "shortage_cost": shortage[required, None] * hours,
            needs("reserve_price"): reserves.wanted[required],
            "reserve_top": bounds.upper_mw,
            "reserve_bottom": bounds.lower_mw,
            "reserve_unit": scale.mw,
            "reserve_out": out + eased,
            "reserve_in": into + eased,
            "reserve_empty": specs.least_mwh - eased,
            "reserve_full": specs.most_mwh + eased,
        }
        if curves := [np.array(product.shortage_steps) for product in reserves.products if product.shortage_steps]:
            self.inputs["step_width"] = np.vstack([np.diff(curve[:, :1], axis=0, prepend=0.0) for curve in curves])
            self.inputs["step_cost"] = np.vstack(curves)[:, 1:] * hours

    def connection(self, generation: Generation, shortfalls: Shortfalls) -> list[Part]:
        """The part that fits awards through the connection to the grid, if that could limit them."""
        if not self._reserves.behind_limit:
            return []
        shares = call_shares(self._reserves.products)[:, self._product]
        return [SoldThroughConnection(shares, generation, shortfalls, self._hours, self._scale)] if shares.any() else []

    def obligations(self, price_span: float) -> list[Part]:
        """The part that holds units to their firm awards, if they have any. `price_span` is the cap less the floor."""
        if not (firm := self._reserves.firm):
            return []
        backing_hours = np.array([product.hours for product in self._reserves.products])[self._product]
        stakes = Stakes(float(np.abs(self._reserves.bounds.supply.price).max(initial=0.0)), price_span)
        return [
            KeptAwards(
                firm, self._firm_mw, backing_hours, self._batteries, self._hours, stakes=stakes, scale=self._scale
            )
        ]

    def take_optimum(self, values: Values) -> None:
        products = self._reserves.products
        self._awards_mw = np.zeros((len(products), self._units, len(self._hours)))
        self._awards_mw[self._product, self._unit] = np.maximum(values.get("awards", 0.0), 0.0)
        self._held_mw = {up: held_mw(products, self._awards_mw, up) for up in (True, False)}

    def _room(self, generation_mw: Floats) -> tuple[Floats, Flags]:
        """How far each generator could move before it had to give up an award, and whether it has any award."""
        bounds = self._reserves.bounds
        above = self._held_mw[True][: len(generation_mw)]
        below = self._held_mw[False][: len(generation_mw)]
        room = np.minimum(bounds.upper_mw - above - generation_mw, generation_mw - below - bounds.lower_mw)
        return room, above + below > self._scale.tight_mw

    def constrained_generators(self, generation_mw: Floats, tight_mw: float) -> Flags:
        return self._room(generation_mw)[0] < tight_mw

    def violated_intervals(self, generation_mw: Floats) -> Flags:
        room, awarded = self._room(generation_mw)
        return np.asarray(((room < -self._scale.tight_mw) & awarded).any(axis=0))

    def degenerate_intervals(self, values: Values, free: Flags, tight_mw: float) -> Flags | None:
        """A reserve price may have a range unless it is zero, which is its lowest, or a shortfall beyond any steps
        fixes it.
        """
        if not self._required.any():
            return None
        wanted = self._reserves.wanted[self._required] > 0
        dear = (values["reserve_price"] > 1e-4 * self._scale.price) & (values["short"] < tight_mw) & wanted
        return np.asarray(dear.any(axis=0))

    def balance_changes(self, change_mw: Floats) -> dict[str, Floats]:
        """Requirements fall along with demand, by much less, so that each price is the cost of the last MW held."""
        wanted = self._reserves.wanted[self._required] > self._scale.near_mw
        return {"reserve_price": -0.1 * np.abs(change_mw) * wanted} if self._required.any() else {}

    def add_shadows(self, duals: Duals, shadows: Shadows) -> None:
        """For a unit that holds nothing, these limits only repeat those on its output and its charge."""
        generators = len(self._reserves.bounds.lower_mw)
        on_output = np.zeros(self._awards_mw.shape[1:])
        on_cells = np.zeros((len(on_output) - generators, len(self._hours) + 1))
        for up, sign in ((True, 1), (False, -1)):
            way = WAYS[up]
            holds = sign * (self._held_mw[up] > self._scale.near_mw)
            units = list(self._awards.held(up, by_batteries=False))
            batteries = np.array(list(self._awards.held(up, by_batteries=True)), dtype=np.intp)
            for rows, family in ((units, f"generator room {way}"), (generators + batteries, f"battery room {way}")):
                for dual in duals(family):
                    on_output[rows] += holds[rows] * dual
            backing = duals(f"battery backing {way}")
            shadows.backing[up] = batteries, backing
            for ends, dual in zip((slice(-1), slice(1, None)), backing, strict=False):
                on_cells[batteries, ends] += holds[generators + batteries] * dual
        add_to(shadows.generators, "reserve", on_output[:generators] / self._hours)
        add_to(shadows.output, "reserve", on_output[generators:] / self._hours)
        shadows.explain_cells("reserve", shadows.from_here_on(on_cells[:, 1:]))

    def write_results(self, values: Values, schedule: Schedule) -> None:
        required = self._required
        wanted = self._reserves.wanted
        price = wanted.copy()
        short = np.zeros(wanted.shape)
        if required.any():
            price[required] = np.maximum(values["reserve_price"], 0.0) * (wanted[required] > 0)
            short[required] = np.maximum(values["short"], 0.0)
            if owners := self._awards.step_owners:
                np.add.at(short, np.flatnonzero(required)[owners], np.maximum(values["steps short"], 0.0))
        schedule.reserved = ReserveResult(price=price, short_mw=short, awards_mw=self._awards_mw)
        if self._reserves.deploys:
            add_deployment(values, schedule)

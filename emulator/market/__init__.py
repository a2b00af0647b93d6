"""A run of the market. `clock.py` tells the story of each auction, and the rest are its steps in order.

1. `known` gives the opening: the auction's intervals, and what is known about them so far.
2. `bidding.py` takes every unit's bid.
3. `operator` clears the bids, and reports the result as an event.
4. `books` settles that result.

`system` has the units, the network and the reserve products, which the last three steps share.
`lone_battery.py` is a shorter route through real time, by which `value` runs one battery that takes given prices.
"""

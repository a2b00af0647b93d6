"""A game in which a person bids for one unit. `traces/view/game` draws it."""

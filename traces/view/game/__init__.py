"""The view when a person bids for one unit."""

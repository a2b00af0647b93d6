"""The power system that the auctions dispatch: its groups of units, its network and its reserve products."""

"""The market operator, who clears each auction's bids and reports the result as an event."""

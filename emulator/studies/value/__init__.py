"""What batteries would have earned, in an analyst's terms."""

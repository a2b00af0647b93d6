"""What is known when an auction opens: forecasts, actuals so far, and the results of earlier auctions."""

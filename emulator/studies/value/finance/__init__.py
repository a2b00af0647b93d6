"""Project finance: from a year of trading to cash flows, and what an investor asks of them."""

"""The day-ahead market, the planner that markets are measured against, and settlement."""

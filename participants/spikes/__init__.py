"""A battery's strategy that learns how real-time prices stray from day-ahead ones, and keeps charge for it."""

"""Forecasts and actuals of demand, wind and sun: from publishers' files to the run's grid."""

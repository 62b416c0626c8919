"""Whether forecasts of risk would have held."""

"""Euler parts of a figure: each position's mean loss under the weighting of outcomes that the measure uses."""

"""Frozen descriptions of markets, holdings and data, and their prices."""

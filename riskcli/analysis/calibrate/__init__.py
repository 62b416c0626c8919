"""The measure that best fits given figures."""

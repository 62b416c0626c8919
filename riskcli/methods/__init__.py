"""Methods: ways from a book and a horizon to a loss law."""

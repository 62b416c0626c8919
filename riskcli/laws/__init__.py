"""Loss laws: the distribution of a loss at one horizon."""

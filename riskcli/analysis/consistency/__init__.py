"""Whether risk rises with the horizon."""

"""From the files that users bring to the model, with the place of every fault."""

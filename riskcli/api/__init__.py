"""The Python interface, which the commands call. What `riskcli` itself exports is public."""

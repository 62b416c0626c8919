"""The command line. Nothing here imports NumPy until a command runs, so that help is instant."""

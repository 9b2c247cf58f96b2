"""The science, as pure NumPy and SciPy functions. Nothing here does I/O."""

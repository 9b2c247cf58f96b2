"""What a solar designer asks for: a typical year, and the resource with its odds."""

"""The five papers' printed tables, and their recomputation through heliofit's own code."""

"""What an agency publishes: totals, normals and coefficients, and how they came about."""

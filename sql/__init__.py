"""The DuckDB store, with its migrations, views and queries."""

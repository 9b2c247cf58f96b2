"""The dashboard's pages, and the report that holds the same pages in one file."""

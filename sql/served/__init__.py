"""Lets other processes use a database that `heliofit serve` holds.

DuckDB admits one process, so the service lends out connections over loopback. Only SQL and frames
cross the link: the caller reads and writes its own files, and does its own computing.
"""

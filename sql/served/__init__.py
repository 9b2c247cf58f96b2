"""Lets other processes use a database that `heliofit serve` holds.

DuckDB admits one process, so the service runs their statements over loopback. Only SQL and frames
cross the link: the caller reads and writes its own files, and does its own computing. DuckDB's own
remote protocol is an extension, which an offline server cannot install, and it would carry neither
the writer's lock nor the limits on users' SQL.
"""

"""Reads the record for the jobs and the service: stations, values, fits and editions."""

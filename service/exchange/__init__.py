"""The record in the formats of those who use it: CF-NetCDF, and crop models' weather files."""

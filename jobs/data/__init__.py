"""Reads what the jobs share: the register, the records, the champions and the change log."""

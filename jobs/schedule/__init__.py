"""Runs the jobs unattended: the timetable, the inbox and the alerts."""

select station, last_day, last_measured from kept.record_ends where last_day is not null

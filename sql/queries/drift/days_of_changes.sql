select station, date, measured, clear_sky, by_temperature, by_sunshine, by_satellite
from kept.expectations as e
semi join windows as w on e.station = w.station and date between first_date and last_date
where station in $stations

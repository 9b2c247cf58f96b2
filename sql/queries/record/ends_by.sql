-- How far these records reach without their days after $day.
select
    station, max(date) as last_day,
    max(date) filter (global_radiation is not null) as last_measured
from kept.daily
where station in $stations and date <= $day
group by station

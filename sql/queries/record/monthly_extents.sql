select
    station, min(date) as first_day, last_day(max(date)) as last_day,
    min(date) filter (global_radiation is not null) as first_measured,
    last_day(max(date) filter (global_radiation is not null)) as last_measured,
    30 * count(global_radiation) as measured_days, count(sunshine) > 0 as has_sunshine
from kept.monthly
where year(date) > 1
group by station

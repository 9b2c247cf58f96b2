select
    station,
    max(date) as last_day,
    max(date) filter (global_radiation is not null) as last_measured
from kept.daily
where date <= current_date + 1 -- a mistyped year must not make every other station look silent
group by station

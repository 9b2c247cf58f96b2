select station, resolution, min(date) as first_date, max(date) as last_date
from (
    select station, 'daily' as resolution, date from kept.daily
    union all select station, 'hourly', time::date from kept.hourly
    union all select station, 'monthly', date from kept.monthly
)
where station in $stations
group by all
order by all

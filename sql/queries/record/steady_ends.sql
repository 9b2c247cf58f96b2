-- Each record's last day before its strays, and how many strays it has. Strays are the last few
-- days of a record, where a longer gap lies before them. A record that has only a few days is all
-- strays.
with days as (
    select
        station, date,
        date - lag(date) over (partition by station order by date) - 1 as gap,
        row_number() over (partition by station order by date desc) as place
    from kept.daily
    where station in $stations
), counted as (
    select
        *,
        coalesce(max(place) filter (place <= $few and coalesce(gap > place, true)) over (partition by station), 0)
            as strays
    from days
    where place <= $few + 1
)
select station, max(date) filter (place > strays) as steady_end, any_value(strays) as strays
from counted
group by station

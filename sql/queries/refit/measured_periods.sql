-- The start of each $period that brought radiation, once the station has $least days of it.
select station, start from (
    select station, date_trunc($period, date)::date as start, count(*) as days
    from kept.daily
    where global_radiation is not null and station in (from wanted)
    group by all
)
qualify sum(days) over (partition by station order by start) >= $least
order by station, start

-- Totals of the days that lack one only because an hour or a few had to be filled.
with hours as (
    select
        *,
        (time + to_minutes((60 * utc_offset)::int - 30))::date as date
    from hourly_series join kept.day_offsets using (station)
    where station in $stations and time::date between $first and $last
), totals as (
    select
        station, date, sum(global_radiation) as value,
        sum(coalesce(lower, global_radiation)) as lower,
        sum(coalesce(upper, global_radiation)) as upper
    from hours
    group by all
    having count(global_radiation) = 24 and count(*) filter (flag = 'suspect') = 0
        and count_if(source = 'interpolation') between 1 and $most
)
select *, 'hours' as source, 'global_radiation' as variable from totals
anti join (from kept.daily where global_radiation is not null) using (station, date)

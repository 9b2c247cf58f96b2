-- A station's own fit needs its radiation, a pooled one any row, and a preset the station itself.
-- The fits of diffuse radiation are retired by their own next refit.
with stored as (
    select station, resolution, count(global_radiation) as measured
    from (
        select station, 'daily' as resolution, global_radiation from kept.daily
        union all select station, 'hourly', global_radiation from kept.hourly
        union all select station, 'monthly', global_radiation from kept.monthly
    )
    where station in $stations
    group by all
)
select station, resolution, input_set, as_of
from current_models
join kept.in_force using (station, resolution, input_set)
left join stored using (station, resolution)
where station in $stations and resolution != 'diffuse' and case basis
    when 'station' then coalesce(measured, 0) = 0
    when 'pooled' then measured is null
    else station not in (select station from kept.stations)
end
order by all

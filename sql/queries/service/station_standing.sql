-- The state of each station, if nothing is wrong with it. A polar night leaves half a year unjudged.
with champions as (
    select station, arg_min(basis, (resolution, priority)) as basis
    from current_models where resolution in ('daily', 'monthly') group by station
), with_means as (
    select station from kept.records where resolution = 'monthly' and radiation
)
select
    station,
    case
        when judged_to >= least(coalesce(last_measured, judged_to), $horizon) - 183 then 'sound'
        when basis is null then 'waiting'
        when basis = 'station' or measured_days > 0 or station in (from with_means) then 'unwatched'
        else 'estimated'
    end as standing
from stations
left join champions using (station)
left join sensors using (station)
left join kept.record_ends using (station)

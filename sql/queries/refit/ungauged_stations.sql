-- Stations that have days and a place but no champion of their own, with their last pooled refit.
with wanted as (
    select station from kept.stations
    where latitude is not null and station not in (
        select station from current_models where resolution = 'daily' and basis = 'station'
    )
),
last_refit as (
    select station, max(refit_id) as refit_id, arg_max(period_end, refit_id) as period_end
    from kept.refits
    where kind = 'pooled'
    group by station
)
select
    station, has_sunshine, refit_id, period_end,
    (select any_value(pooled_from) from kept.fits as f where f.refit_id = last_refit.refit_id)
        as pooled_from
from (
    select station, count(sunshine) > 0 as has_sunshine
    from kept.daily
    where station in (from wanted)
    group by station
)
left join last_refit using (station)
order by station

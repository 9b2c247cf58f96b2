-- The stations with hourly radiation: their first and last day, and the end of their last refit.
with record as (
    select station, first_time::date as first_day, last_time as last_hour
    from kept.extents
    where resolution = 'hourly' and has_radiation
), refitted as (
    select station, arg_max(period_end, refit_id) as period_end
    from kept.refits
    where resolution = 'hourly' and kind = 'scheduled'
    group by station
)
select
    station,
    first_day,
    -- A day counts as over at six in the evening, mean solar time.
    (last_hour + to_minutes((4 * coalesce(longitude, 0))::int - 18 * 60))::date as last_day,
    period_end
from record join kept.stations using (station) left join refitted using (station)
order by station

-- The stations that measure diffuse radiation: its first and last day, and the end of their last
-- refit. DuckDB passes over the blocks in which the column is empty.
with record as (
    select station, min(date) as first_day, max(date) as last_day
    from (
        select station, date from kept.daily where diffuse_radiation is not null
        union all
        -- The newest hours' day may not be over yet.
        select station, time::date - 1 from kept.hourly where diffuse_radiation is not null
    )
    group by station
), refitted as (
    select station, arg_max(period_end, refit_id) as period_end
    from kept.refits where resolution = 'diffuse'
    group by station
)
select station, first_day, last_day, period_end
from record full join refitted using (station)
order by station

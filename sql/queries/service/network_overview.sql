-- Each station's record and first-choice champion. An empty $stations means all of them.
with chosen as (
    from stations where len($stations::text[]) = 0 or list_contains($stations::text[], station)
), days as (
    select
        station, min(date) as first_date, max(date) as last_date,
        -- A pyranometer is not answerable for the years before it was put up.
        100 * count(*) filter (source in ('measured', 'corrected'))
            / (max(date) - min(date) filter (measured is not null) + 1) as measured_percent,
        100 * count(global_radiation) / count(*) as complete_percent
    from daily_series semi join chosen using (station)
    -- DuckDB carries a range into the view's joins, but not a list.
    where len($stations::text[]) = 0
        or station between list_min($stations::text[]) and list_max($stations::text[])
    group by station
), champions as (
    select station, resolution, model, basis, held_out_rmse
    from current_models
    where resolution in ('daily', 'monthly')
    qualify row_number() over (partition by station order by resolution, priority) = 1
)
select
    station, name, latitude, longitude, altitude, network, first_date, last_date,
    measured_percent, complete_percent, model, resolution, basis, held_out_rmse
from chosen left join days using (station) left join champions using (station)

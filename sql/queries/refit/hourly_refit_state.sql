-- The stations in `wanted`: how far their hours reach, and what their last hourly refit covered.
with record as (
    select station, max(time) as last_hour
    from kept.hourly
    where global_radiation is not null and station in (from wanted)
    group by station
),
own as (
    select station, arg_max(period_end, refit_id) as period_end, max(refit_id) as refit_id
    from kept.refits
    where resolution = 'hourly' and kind = 'scheduled'
    group by station
),
trained as (
    select refit_id, min(period_start) as period_start
    from kept.fits
    where resolution = 'hourly'
    group by refit_id
)
select
    station,
    -- A day counts as over at six in the evening, mean solar time.
    (last_hour + to_minutes((4 * coalesce(longitude, 0))::int - 18 * 60))::date as last_day,
    period_start,
    period_end
from wanted
join kept.stations using (station)
left join record using (station)
left join own using (station)
left join trained using (refit_id)
where last_hour is not null or period_end is not null
order by station

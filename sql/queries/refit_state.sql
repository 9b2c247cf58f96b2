-- What the schedule needs to know of each station's days and of its earlier refits.
with record as (
    select
        station,
        max(date) as last_day,
        min(date) filter (global_radiation is not null) as first_measured,
        max(date) filter (global_radiation is not null) as last_measured,
        count(global_radiation) as measured_days
    from kept.daily
    where station in (from wanted)
    group by station
),
own as (
    select
        station,
        arg_max(period_end, refit_id) as period_end,
        arg_max(period_end, refit_id) filter (whole_catalogue) as surveyed,
        max(refit_id) as refit_id
    from kept.refits
    where resolution = 'daily' and kind = 'scheduled'
    group by station
),
trained as (
    select refit_id, min(if(prior_row_count > 0, date '0001-01-01', period_start)) as period_start
    from kept.fits
    where refit_id in (select refit_id from own)
    group by refit_id
)
select
    station, last_day, first_measured, last_measured, coalesce(measured_days, 0) as measured_days,
    period_start, period_end, surveyed
from wanted
left join record using (station)
left join own using (station)
left join trained using (refit_id)
order by station

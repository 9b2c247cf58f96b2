-- What the schedule needs to know of each station's days and of its earlier refits.
with own as (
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
    select refit_id, min(period_start) as period_start, max(row_count) as row_count
    from kept.fits
    where refit_id in (select refit_id from own)
    group by refit_id
)
select
    station, last_day, first_measured, last_measured, coalesce(measured_days, 0) as measured_days,
    period_start, period_end, surveyed, coalesce(row_count, 0) as row_count
from wanted
left join kept.record_ends using (station)
left join own using (station)
left join trained using (refit_id)
order by station

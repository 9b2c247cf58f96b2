-- Each event, with the logged visit that it starts with and the new normal that it is measured from.
select
    e.*,
    (
        select arg_min(action, abs(date - onset)) from instrument_log as log
        where log.station = e.station and abs(date - onset) <= 3
    ) as visit,
    (
        select max(onset) from drift_events as normal
        where normal.station = e.station and normal.status = 'new_normal' and normal.onset < e.onset
    ) as normal,
    -- A diagnosis that says more than "too high" or "too low", and covers most of the event.
    (
        select min(problem) from record_diagnoses as d
        where d.station = e.station
            and cause in ('wrong_unit', 'daylight_means', 'latitude_sign', 'stuck_sensor')
            and 2 * (least(last_date, ended_on) - greatest(first_date, onset))
                > coalesce(ended_on, judged_to) - onset
    ) as diagnosis
from drift_events as e left join sensors using (station)
order by onset, event_id

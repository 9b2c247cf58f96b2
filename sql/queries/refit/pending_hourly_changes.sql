-- Changed hours, and new coordinates at stations that have had an hourly refit.
select station, first_date, last_date, cause
from kept.changes
left join (from kept.progress where job = $job) as done using (station)
where changes.revision > coalesce(done.revision, 0)
    and if(
        cause = 'station',
        station in (select station from kept.refits where resolution = 'hourly'),
        resolution = 'hourly'
    )

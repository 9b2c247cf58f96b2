select station, resolution, first_date, last_date, cause, changes.revision
from kept.changes
left join (from kept.progress where job = $job) as done using (station)
where changes.revision > coalesce(done.revision, 0)
order by station, changes.revision

-- Whether any load of the month up to $day came within $limit days of its own last day.
select count(*) > 0
from loads join job_runs using (run_id)
where loads.status = 'loaded' and last_date > $day - 31
    and started_at::date - least(last_date, $day) <= $limit

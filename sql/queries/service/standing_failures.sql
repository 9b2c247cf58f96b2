-- Failures that nothing later has made good, and stations that cannot be worked on. A refused file
-- is let go after a fortnight, or once it is dismissed.
with newest as (
    from job_runs where job != 'load' and status != 'running'
    qualify run_id = max(run_id) over (partition by job)
), failures as (
    select
        null as station, 'Job ' || job as subject, coalesce(summary, status) as message,
        null::integer as load_id
    from newest where status in ('failed', 'interrupted')
    union all
    select null, 'Job ' || job, last_error, null
    from job_schedule
    where failures > 0
        and job not in (select job from newest where status in ('failed', 'interrupted'))
    union all
    select station, 'Job ' || job, error, null from station_failures semi join newest using (run_id)
    union all
    select null, 'Load of ' || file, message, load_id
    from (from loads qualify load_id = max(load_id) over (partition by file))
    where status = 'failed' and loaded_at > now() - interval 14 days and dismissed_at is null
)
select station, message, 'failed' as state, subject, load_id
from failures
union all
select
    station,
    'It has no latitude, so nothing is estimated. Add one with `heliofit stations import`.',
    'unplaced',
    null,
    null
from stations where latitude is null
order by station nulls first, subject, message

-- Failures that nothing later has made good, and stations that cannot be worked on. A refused file
-- is let go after a fortnight.
with newest as (
    from job_runs where job != 'load' and status != 'running'
    qualify run_id = max(run_id) over (partition by job)
), failures as (
    select 'job' as kind, null as station, job as subject, coalesce(summary, status) as message
    from newest where status in ('failed', 'interrupted')
    union all
    select 'job', null, job, last_error
    from job_schedule
    where failures > 0
        and job not in (select job from newest where status in ('failed', 'interrupted'))
    union all
    select 'station', station, job, error from station_failures semi join newest using (run_id)
    union all
    select 'load', null, file, message
    from (from loads qualify load_id = max(load_id) over (partition by file))
    where status = 'failed' and loaded_at > now() - interval 14 days
)
select
    station, message, 'failed' as state, if(kind = 'load', 'Load of ', 'Job ') || subject as subject
from failures
union all
select
    station,
    'It has no latitude, so nothing is estimated. Add one with `heliofit stations import`.',
    'unplaced',
    null
from stations where latitude is null
order by station nulls first, subject, message

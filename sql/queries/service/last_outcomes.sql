-- How each job last ended, whoever started it. It may have failed before its run was recorded.
from (
    select job, coalesce(finished_at, started_at) as last_run, status as last_status, summary as last_summary
    from job_runs
    union all select job, ran_at, 'idle', summary from kept.idle_runs
    union all select job, last_run, 'failed', last_error from job_schedule where failures > 0
)
qualify row_number() over (partition by job order by last_run desc) = 1

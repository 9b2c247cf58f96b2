select arg_max(job = 'snapshot' and status = 'succeeded', run_id)
from kept.job_runs
where job != 'backup'

create or replace view job_runs as
select
    run_id, job, trigger, status, started_at, finished_at, summary,
    (select count(*) from kept.station_failures as f where f.run_id = r.run_id) as failed_stations,
    version
from kept.job_runs as r;
comment on view job_runs is 'One row for each run of a job that had work to do.';

create or replace view station_failures as
select run_id, job, started_at, station, error
from kept.station_failures join kept.job_runs using (run_id);
comment on view station_failures is 'Stations that a job had to pass over, and why.';

create or replace view data_changes as
select revision, station, resolution, first_date, last_date, cause from kept.changes;
comment on view data_changes is 'What changed in each data revision. Fits name the one they saw.';

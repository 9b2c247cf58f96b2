-- The stations that each load had rows for. Loads of earlier formats have none here.
create table kept.load_stations (
    load_id integer not null,
    station text not null,
    first_date date not null,
    last_date date not null
);

-- When an operator took a refused file off the list of what needs attention.
alter table kept.loads add column dismissed_at timestamptz;

-- When each job last found nothing to do. Such a run has no row in kept.job_runs.
create table kept.idle_runs (job text not null, ran_at timestamptz not null, summary text not null);

-- Tables live in the schema `kept` and may change between formats. The views are the interface.
create schema kept;

create table kept.format (version integer not null, views_checksum bigint not null);

create table kept.job_runs (
    run_id bigint not null,
    job text not null,
    trigger text not null,
    status text not null, -- running, succeeded, failed or interrupted
    started_at timestamptz not null,
    finished_at timestamptz,
    summary text,
    version text not null
);

create table kept.station_failures (
    run_id bigint not null,
    station text not null,
    error text not null
);

-- The log that makes work incremental: which days of which station changed in each revision.
create table kept.changes (
    revision bigint not null,
    station text not null,
    resolution text not null,
    first_date date not null,
    last_date date not null,
    cause text not null
);

-- The newest revision that each job has dealt with.
create table kept.progress (
    job text not null,
    station text not null,
    revision bigint not null
);

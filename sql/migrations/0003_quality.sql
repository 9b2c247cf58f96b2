create table kept.flags (
    station text not null,
    resolution text not null,
    date date not null, -- for an hourly value, the UTC date of `time`
    time timestamptz,
    variable text not null,
    -- `agency_mark` comes from the loaded file, `operator` from a verdict, the rest from checks
    check_name text not null,
    severity text not null, -- suspect or rejected
    value double,
    run_id bigint not null,
    evidence double -- the figure that broke the check's limit
);

create table kept.incomplete_months (
    station text not null,
    date date not null,
    variable text not null,
    days_missing integer not null
);

-- One row for each expectation and run, however many batches the run had.
create table kept.check_results (
    run_id bigint not null,
    suite text not null,
    check_name text not null,
    variable text not null,
    scope text not null,
    severity text,
    min_value double,
    max_value double,
    checked bigint not null,
    failed bigint not null,
    examples double[] not null
);

create table kept.verdicts (
    verdict_id bigint not null,
    run_id bigint not null,
    station text not null,
    resolution text not null,
    variable text not null,
    first_date date not null,
    last_date date not null,
    time timestamptz, -- if the verdict is on one hour
    verdict text not null, -- accepted or rejected
    reason text not null,
    decided_at timestamptz not null,
    withdrawn_at timestamptz
);

-- An operator vouches for the values that they saw, and not for later revisions of them.
create table kept.accepted_values (
    verdict_id bigint not null,
    station text not null,
    resolution text not null,
    date date not null,
    time timestamptz,
    variable text not null,
    value double not null
);

-- A checksum of the settings under which a job last worked on a station.
create table kept.settings_used (
    job text not null,
    station text not null,
    checksum bigint not null
);

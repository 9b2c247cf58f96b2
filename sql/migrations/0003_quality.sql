create table kept.flags (
    station text not null,
    resolution text not null,
    date date not null, -- for an hourly value, the UTC date of `time`
    time timestamptz,
    variable text not null,
    check_name text not null, -- `agency_mark` comes from the loaded file, the rest from checks
    severity text not null, -- suspect or rejected
    value double,
    run_id bigint not null
);

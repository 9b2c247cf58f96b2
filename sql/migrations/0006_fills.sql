-- Fills stand beside the measurements, where no fit can see them.
create table kept.fills (
    station text not null,
    resolution text not null,
    date date not null, -- for an hourly value, the UTC date of `time`
    time timestamptz,
    variable text not null,
    value double not null,
    lower double not null,
    upper double not null,
    source text not null,
    model text,
    fit_id bigint,
    run_id bigint not null
);

create table kept.drift_events (
    event_id bigint not null,
    station text not null,
    shape text not null, -- step or ramp
    onset date not null,
    detected_on date not null,
    ended_on date, -- the last affected day, if the station recovered
    settled_on date, -- the station's newest day when the event stopped being open
    shift_percent double not null,
    shift_error double not null,
    suspect text not null,
    evidence text not null,
    status text not null, -- open, ended, fault, new_normal or false_alarm
    treatment text, -- of a fault: reject or rescale
    factor double, -- by which a rescaled span is multiplied
    decided_by text, -- operator or timeout
    run_id bigint not null
);

-- Append-only: every status that an event has had.
create table kept.drift_history (
    event_id bigint not null,
    run_id bigint not null,
    status text not null,
    note text not null
);

-- Out-of-sample expectations. A scatter is the standard deviation of measured / expected.
create table kept.expectations (
    station text not null,
    date date not null,
    measured double not null,
    by_sunshine double,
    sunshine_scatter double,
    by_temperature double,
    temperature_scatter double
);

-- The coefficients from which each station's coming days will be expected.
create table kept.drift_references (
    station text not null,
    model text not null,
    first_date date not null,
    last_date date not null,
    coefficients double[] not null,
    noise double not null
);

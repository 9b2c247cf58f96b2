-- Expectations now come from the world model, and no longer from a station's earlier years.
drop table kept.drift_references;
alter table kept.expectations add column by_satellite double;
alter table kept.expectations add column clear_sky double;

alter table kept.drift_events add column confidence double;
-- Whether an operator resolved the event while it was going on, so that the evidence gives its end.
alter table kept.drift_events add column resolved_open boolean default false;
alter table kept.drift_events add column factor_given boolean default false;
update kept.drift_events set
    resolved_open = ended_on is null,
    factor_given = coalesce(abs(factor - 100 / (100 + shift_percent)) > 0.0001, false)
where decided_by = 'operator';

-- For each dekad and witness, the log of measured / expected, and its inverse variance.
create table kept.drift_evidence (
    station text not null,
    dekad integer not null, -- counted from the first of 1970
    flagged boolean not null,
    bright double not null,
    weather double not null,
    sunshine double not null,
    satellite double not null,
    clearness double not null,
    bright_weight double not null,
    weather_weight double not null,
    sunshine_weight double not null,
    satellite_weight double not null,
    clearness_weight double not null
);

-- The last day that each station's evidence takes in, and the run that last changed it.
create table kept.evidence_ends (station text not null, last_date date not null, run_id bigint not null);

-- One row for each pyranometer that is being watched. The lists have an item for each dekad.
create table kept.sensors (
    station text not null,
    judged_to date not null,
    witnesses text not null,
    least_fault_percent double not null,
    shadow_first_month integer,
    shadow_last_month integer,
    shadow_percent double,
    dates date[] not null,
    reading_percents float[] not null,
    level_percents float[] not null
);

-- Append-only. The newest row says what is done to events that no operator has resolved.
create table kept.drift_treatments (
    run_id bigint not null,
    treatment text not null, -- correct, refill or none
    confidence double not null,
    reason text not null
);

create table kept.instrument_log (
    entry_id bigint not null,
    station text not null,
    date date not null,
    action text not null, -- replacement, calibration, cleaning or relocation
    note text not null,
    run_id bigint not null,
    removed_by bigint -- the run that took the entry back
);

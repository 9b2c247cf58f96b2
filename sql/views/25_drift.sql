-- The spans in which an instrument is wrong. Those with a treatment change the cleaned record.
create or replace view kept.faulty_spans as
select
    event_id,
    station,
    if(suspect = 'sunshine_recorder', 'sunshine', 'global_radiation') as variable,
    onset as first_date,
    coalesce(ended_on, date '9999-12-31') as last_date,
    treatment,
    factor,
    factor_error
from kept.drift_events
where status in ('open', 'ended', 'fault');

create or replace view kept.corrections as from kept.faulty_spans where treatment is not null;

-- The days and months that their factor would take beyond the limits of a value of our making.
create or replace view kept.impossible_corrections as
select station, date
from kept.corrections join kept.extraterrestrial using (station) join (
    select station, date, dayofyear(date) as day, global_radiation from kept.daily
    union all
    select station, date, dayofyear(date) + 14, global_radiation from kept.monthly
) using (station)
where date between first_date and last_date and variable = 'global_radiation'
    and global_radiation * factor not between
        {dullest} * by_day[day] and {clearest} * by_day[day];

create or replace view drift_events as
select
    event_id, station, onset, detected_on, ended_on, shift_percent, shift_error, shape, suspect,
    status, treatment, factor, decided_by, evidence, confidence,
    case when factor_given then 'given' when factor is not null then 'estimated' end as factor_source
from kept.drift_events;
comment on view drift_events is 'Spans in which a station''s radiation left what was expected.';

create or replace view drift_history as
select event_id, station, started_at as decided_at, h.status, note, h.run_id
from kept.drift_history as h
join kept.drift_events using (event_id)
join kept.job_runs as r on r.run_id = h.run_id;
comment on view drift_history is 'Every status that a drift event has had, with the reason.';

create or replace view drift_treatments as
select started_at as decided_at, treatment, confidence, reason, run_id
from kept.drift_treatments join kept.job_runs using (run_id);
comment on view drift_treatments is 'Each choice of what is done to unresolved drift events.';

create or replace view drift_expectations as
select
    station, date, measured,
    coalesce(by_sunshine, by_temperature) as expected,
    measured / coalesce(by_sunshine, by_temperature) as ratio,
    coalesce(sunshine_scatter, temperature_scatter) as scatter,
    by_sunshine, by_temperature, by_satellite, clear_sky
from kept.expectations;
comment on view drift_expectations is 'Each day''s radiation beside what the witnesses expect of it.';

create or replace view sensors as
select * exclude (dates, reading_percents, level_percents) from kept.sensors;
comment on view sensors is 'The pyranometers that are being watched, and by which witnesses.';

create or replace view sensor_levels as
select
    station,
    unnest(dates) as date,
    round(unnest(reading_percents)::double, 1) as reading_percent,
    round(unnest(level_percents)::double, 1) as level_percent
from kept.sensors;
comment on view sensor_levels is 'How far each pyranometer read from its right level, by dekad.';

create or replace view instrument_log as
select entry_id, station, date, action, note
from kept.instrument_log semi join kept.stations using (station)
where removed_by is null;
comment on view instrument_log is 'When instruments were replaced, calibrated, cleaned or moved.';

create or replace view kept.corrections as
select
    event_id,
    station,
    if(suspect = 'sunshine_recorder', 'sunshine', 'global_radiation') as variable,
    onset as first_date,
    coalesce(ended_on, date '9999-12-31') as last_date,
    factor
from kept.drift_events
where status = 'fault';

create or replace view drift_events as
select
    event_id, station, onset, detected_on, ended_on, shift_percent, shift_error, shape, suspect,
    status, treatment, factor, decided_by, evidence
from kept.drift_events;
comment on view drift_events is 'Spans in which a station''s radiation left what was expected.';

create or replace view drift_history as
select event_id, station, started_at as decided_at, h.status, note, h.run_id
from kept.drift_history as h
join kept.drift_events using (event_id)
join kept.job_runs as r on r.run_id = h.run_id;
comment on view drift_history is 'Every status that a drift event has had, with the reason.';

create or replace view drift_expectations as
select
    station, date, measured,
    coalesce(by_sunshine, by_temperature) as expected,
    measured / coalesce(by_sunshine, by_temperature) as ratio,
    coalesce(sunshine_scatter, temperature_scatter) as scatter,
    by_sunshine, by_temperature
from kept.expectations;
comment on view drift_expectations is 'Each day''s radiation beside what earlier years expect of it.';

-- What was done to each station's record between two editions. `change` is what it does to the
-- station's own values, and the most telling causes have the lowest `rank`.
with verdicts as (
    select
        *, format('verdict {} at {} ({} {}, {} to {}: {})',
            verdict_id, station, verdict, variable, first_date, last_date, reason) as words
    from quality_verdicts
), arrivals as (
    select station, load_id, min(date) as first_date, max(date) as last_date
    from (
        select station, date, load_id from daily_observations
        union all select station, time::date, load_id from hourly_observations
        union all select station, make_date(coalesce(year, 1), month, 1), load_id from monthly_observations
        union all select station, date, load_id from revisions
    )
    group by station, load_id
), logged as (
    from data_changes where revision > $revision and revision <= $later_revision
)
select 1 as rank, station, first_date, last_date, 'flagged' as change, words
from verdicts where decided_at between $since and $until
union all
select 1, station, first_date, last_date, 'flagged', 'the withdrawal of ' || words
from verdicts where withdrawn_at between $since and $until
union all
select 1, station, date '0001-01-01', date '9999-12-31', 'refilled',
    format('an operator''s choice of model at {} ({})', station, replace(decision, '_', ' '))
from champion_history where refit_id is null and decided_at between $since and $until
union all
select 2, station, onset, coalesce(ended_on, date '9999-12-31'), 'drift',
    format('drift event {} at {} ({})', event_id, station, replace(status, '_', ' '))
from drift_events
where event_id in (select event_id from drift_history where decided_at between $since and $until)
union all
select 1, station, onset, coalesce(ended_on, date '9999-12-31'), 'drift',
    format('the choice to treat drift by "{}" ({})', t.treatment, reason)
from drift_events, drift_treatments as t
where status in ('open', 'ended') and decided_at between $since and $until
union all
select 3, station, a.first_date, a.last_date, unnest(['added', 'revised']),
    format('load {} ({})', load_id, file)
from arrivals as a join loads using (load_id) where loaded_at between $since and $until
union all
select 3, station, c.first_date, c.last_date, unnest(['removed', 'revised']),
    format('the undoing of load {} ({})', load_id, file)
from logged as c join loads as l on cause = 'undo' and undone_at between $since and $until
    and c.first_date <= l.last_date + 1 and c.last_date >= l.first_date - 1
union all
select 3, station, first_date, last_date, 'refilled', format('a new position for {}', station)
from logged where cause = 'station'
order by all

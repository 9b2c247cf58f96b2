create or replace view kept.radiation_flags as
select station, resolution, date, time, min(severity) as flag -- rejected sorts before suspect
from kept.flags_in_force where variable = 'global_radiation' group by all;

-- Each day of a drift event, and what a verdict does to its radiation. An operator's dates can make
-- events overlap; the one that changes the value is then named.
create or replace view kept.drift_days as
with newest as (
    select greatest((select max(date) from kept.daily), (select max(time)::date from kept.hourly))
), days as (
    select
        station, event_id, factor, status = 'fault' and suspect <> 'sunshine_recorder' as faulty,
        unnest(generate_series(onset, least(ended_on, (from newest)), interval 1 day))::date as date
    from kept.drift_events where status in ('open', 'ended', 'fault')
)
select
    station, date,
    coalesce(max(event_id) filter (faulty), max(event_id)) as drift_event_id,
    bool_or(faulty and factor is null) as rejected,
    product(factor) filter (faulty) as factor
from days
group by all;

create or replace view daily_series as
with days as (
    select station, unnest(generate_series(min(date), max(date), interval 1 day))::date as date
    from kept.daily group by station
), judged as (
    select
        station, date, global_radiation as measured, factor, drift_event_id,
        if(rejected and measured is not null, 'rejected', flags.flag) as flag
    from days
    left join kept.daily using (station, date)
    left join (from kept.radiation_flags where resolution = 'daily') as flags using (station, date)
    left join kept.drift_days using (station, date)
), cleaned as (
    select *, measured is null or flag is not distinct from 'rejected' as gap from judged
)
select
    station, date,
    if(gap, value, measured * coalesce(factor, 1)) as global_radiation,
    if(gap, coalesce(fills.source, 'missing'), if(factor is null, 'measured', 'corrected')) as source,
    if(gap, lower, null) as lower,
    if(gap, upper, null) as upper,
    if(gap, fit_id, null) as fit_id,
    if(gap, model, null) as model,
    measured, flag, drift_event_id
from cleaned
left join (
    from kept.fills where resolution = 'daily' and variable = 'global_radiation'
) as fills using (station, date);
comment on view daily_series is 'The cleaned, gap-filled daily radiation, with each day''s source.';

create or replace view hourly_series as
with judged as (
    select
        station, time, global_radiation as measured, factor, drift_event_id,
        if(rejected and measured is not null, 'rejected', flags.flag) as flag
    from (select station, time, time::date as date, global_radiation from kept.hourly)
    left join kept.drift_days using (station, date)
    left join kept.radiation_flags as flags using (station, time)
), joined as (
    select *, measured is null or flag is not distinct from 'rejected' as gap
    from judged full join (from kept.fills where resolution = 'hourly') using (station, time)
)
select
    station, time,
    if(gap, value, measured * coalesce(factor, 1)) as global_radiation,
    if(gap, coalesce(joined.source, 'missing'), if(factor is null, 'measured', 'corrected')) as source,
    if(gap, lower, null) as lower,
    if(gap, upper, null) as upper,
    measured, flag, drift_event_id
from joined;
comment on view hourly_series is 'The cleaned hourly radiation, with short gaps filled.';

create or replace view filled_values as from kept.fills;
comment on view filled_values is 'Every filled value of any variable, with its source and interval.';

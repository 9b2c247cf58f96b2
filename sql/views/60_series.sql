-- The rule of the cleaned record. The public views, the exports and the jobs' reads all come from
-- this file: kept.adjustments lists what bears on a value, kept.treatments decides what that does
-- to it, and kept.cleaned lays out the result with the fills.

drop view if exists kept.radiation_flags;

-- Each flag, and each faulty span, on a stored value. A span with no treatment leaves the value as
-- it is, but untrusted.
create or replace view kept.adjustments as
select
    station, resolution, date, time, variable,
    false as is_fault, check_name, severity, null::double as factor, null::double as factor_error
from kept.flags_in_force
union all
select
    station, resolution, date, time, variable,
    true, if(impossible, 'impossible_correction', null),
    if(treatment = 'reject' or impossible, 'rejected', null), factor, factor_error
from (
    select station, 'daily' as resolution, date, null::timestamptz as time from kept.daily
    union all
    select station, 'hourly', time::date, time from kept.hourly
    union all
    select station, 'monthly', date, null from kept.monthly
)
join kept.faulty_spans using (station)
left join (select distinct *, 'global_radiation' as variable, true as impossible from kept.impossible_corrections)
    using (station, date, variable)
where date between first_date and last_date;

-- One row for each value that has an adjustment. `cleaned` and `trusted` multiply the value at
-- those quality levels, so that null leaves it out: a rejected value is not in the cleaned record,
-- and only a value with no adjustment at all is trusted.
create or replace macro kept.treatments(with_faults) as table
select
    station, resolution, date, time, variable,
    min(severity) as flag, -- rejected sorts before suspect
    string_agg(distinct check_name, ' ' order by check_name) as checks,
    count(factor) > 0 as rescaled,
    max(factor_error) filter (factor is not null) as correction_error,
    if(flag = 'rejected', null, coalesce(product(factor), 1)) as cleaned,
    null::double as trusted
from kept.adjustments
where with_faults or not is_fault
group by station, resolution, date, time, variable;

-- The drift event that each day lies in. An operator's dates can make events overlap; the one that
-- changes the radiation is then named.
create or replace view kept.drift_days as
with days as (
    select
        station, event_id, treatment is not null and variable = 'global_radiation' as changes_radiation,
        unnest(generate_series(first_date, least(last_date, newest), interval 1 day))::date as date
    from kept.faulty_spans, (select max(last_date) as newest from kept.records)
)
select
    station, date,
    coalesce(max(event_id) filter (changes_radiation), max(event_id)) as drift_event_id
from days
group by all;

-- The rows of the record: every day from a station's first to its last, the hours and months
-- that are stored or filled.
create or replace view kept.daily_rows as
select *, null::timestamptz as time
from (
    select station, unnest(generate_series(first_date, last_date, interval 1 day))::date as date
    from kept.records where resolution = 'daily'
)
left join kept.daily using (station, date);

create or replace view kept.hourly_rows as
select *, time::date as date from kept.hourly
union all by name
select distinct station, time, date
from kept.fills anti join kept.hourly using (station, time)
where resolution = 'hourly';

create or replace view kept.monthly_rows as
select *, null::timestamptz as time from kept.monthly
union all by name
select station, date from kept.fills anti join kept.monthly using (station, date)
where resolution = 'monthly';

-- One variable's cleaned, filled record at one resolution, with the origin of each value.
create or replace macro kept.cleaned(of_resolution, of_variable) as table
with stored (station, date, time, measured) as (
    select station, date, time, columns(lambda name: name = of_variable)
    from query_table('kept.' || of_resolution || '_rows')
), treated as (
    select
        s.*, rescaled, checks, 1.645 * correction_error as margin,
        if(measured is null, null, t.flag) as flag,
        measured * if(t.station is null, 1, t.cleaned) as kept_value
    from stored as s
    left join (
        from kept.treatments(true) where resolution = of_resolution and variable = of_variable
    ) as t
        on t.station = s.station and t.date = s.date
        and (of_resolution != 'hourly' or t.time = s.time)
)
select
    s.station, s.date, s.time,
    coalesce(kept_value, f.value) as value,
    case
        when kept_value is null then coalesce(f.source, 'missing')
        when rescaled then 'corrected'
        else 'measured'
    end as source,
    if(kept_value is null, f.lower, round(kept_value * exp(-margin), 3)) as lower,
    if(kept_value is null, f.upper, round(kept_value * exp(margin), 3)) as upper,
    if(kept_value is null, f.fit_id, null) as fit_id,
    if(kept_value is null, f.model, null) as model,
    measured, flag, checks, drift_event_id,
    if(kept_value is null, f.level_error, null) as level_error
from treated as s
left join (from kept.fills where resolution = of_resolution and variable = of_variable) as f
    on f.station = s.station and f.date = s.date
    and (of_resolution != 'hourly' or f.time = s.time)
left join kept.drift_days as d on d.station = s.station and d.date = s.date;

create or replace view daily_series as
select * exclude (time, checks, level_error) rename (value as global_radiation)
from kept.cleaned('daily', 'global_radiation');
comment on view daily_series is 'The cleaned, gap-filled daily radiation, with each day''s source.';

create or replace view hourly_series as
select * exclude (date, fit_id, model, checks, level_error) rename (value as global_radiation)
from kept.cleaned('hourly', 'global_radiation');
comment on view hourly_series is 'The cleaned hourly radiation, with short gaps filled.';

create or replace view monthly_series as
select
    station, nullif(year(date), 1)::integer as year, month(date)::integer as month,
    * exclude (station, date, time, checks, level_error) rename (value as global_radiation)
from kept.cleaned('monthly', 'global_radiation');
comment on view monthly_series is 'The cleaned, gap-filled radiation of the records of monthly means.';

create or replace view filled_values as from kept.fills;
comment on view filled_values is 'Every filled value of any variable, with its source and interval.';

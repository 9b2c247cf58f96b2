-- In every view, sql/schema.py fills in the names in braces from the rules that Python has too.

create or replace view stations as
select station, name, latitude, longitude, altitude, climate, network, utc_offset, wind_height
from kept.stations;
comment on view stations is 'The station register.';

-- The hours by which each station's day leads UTC. The register decides, else near the date line
-- the standard time of the station's files, else its longitude.
create or replace view kept.day_offsets as
select
    station, latitude, longitude,
    coalesce(
        utc_offset, if(clock >= 12 or abs(clock - longitude / 15) > 12, clock, null), longitude / 15
    ) as utc_offset
from kept.stations
left join (select station, min(utc_offset) as clock from kept.clocks group by all) using (station);

create or replace view kept.records as
select
    station, resolution, min(first_time)::date as first_date, max(last_time)::date as last_date,
    bool_or(has_radiation) as radiation
from kept.extents
group by station, resolution;

-- A few days dated in the future are taken for mistyped years, and do not move a record's end.
create or replace view kept.record_ends as
with parts as (
    select
        *, last_time::date > current_date + 1 as future,
        not future or sum(periods) filter (future) over (partition by station) >= 28 as counts
    from kept.extents
    where resolution = 'daily'
)
select
    station,
    min(first_time)::date as first_day,
    sum(periods_with_sunshine) > 0 as has_sunshine,
    coalesce(sum(periods) filter (has_radiation), 0)::bigint as measured_days,
    (min(first_time) filter (has_radiation))::date as first_measured,
    (max(last_time) filter (counts))::date as last_day,
    (max(last_time) filter (counts and has_radiation))::date as last_measured
from parts
group by station;

create or replace macro kept.variables_in(bits) as nullif(concat_ws(', ', {names_of_set_bits}), '');

create or replace view daily_observations as
select
    * exclude (derived, load_id, revised_by, {added_variables}),
    kept.variables_in(derived) as derived,
    coalesce(revised_by, load_id) as load_id,
    {added_variables}
from kept.daily;
comment on view daily_observations is 'Daily values in their newest revision; derived names those that were worked out, not loaded.';

create or replace view hourly_observations as
select
    * exclude (sunshine_fraction, derived, load_id, revised_by, {added_variables}),
    coalesce(revised_by, load_id) as load_id,
    {added_variables}
from kept.hourly;
comment on view hourly_observations is 'Hourly values as loaded; time ends the hour, in UTC.';

create or replace view monthly_observations as
select
    station, nullif(year(date), 1) as year, month(date) as month,
    * exclude (station, date, derived, load_id, revised_by, {added_variables}),
    kept.variables_in(derived) as derived,
    coalesce(revised_by, load_id) as load_id,
    {added_variables}
from kept.monthly;
comment on view monthly_observations is 'Monthly means as loaded; long-term means have no year.';

create or replace view loads as
select
    load_id, loaded_at, file, status, format, resolution, stations, first_date, last_date,
    rows_new, rows_unchanged, rows_revised, rows_rejected, columns_read, columns_ignored, message,
    sha256, run_id, undone_at, dismissed_at
from kept.loads;
comment on view loads is 'One row for each file that was offered, and what became of it.';

create or replace view load_stations as
select load_id, station, first_date, last_date from kept.load_stations;
comment on view load_stations is 'The stations that each load had rows for, and the span of those rows.';

create or replace view rejected_rows as
select load_id, file, line, station, reason, content
from kept.rejected_rows join kept.loads using (load_id);
comment on view rejected_rows is 'Rows that a load set aside, with their line and the reason.';

create or replace view kept.written_values as
select
    station, revisions.resolution, time::date as date,
    if(revisions.resolution = 'hourly', time, null) as time,
    variable, old_value, new_value, load_id, file, loaded_at, undone
from kept.revisions join kept.loads using (load_id);

create or replace view revisions as from kept.written_values where old_value != new_value;
comment on view revisions is 'Each value that a load replaced, with the old value and the load.';

create or replace view added_values as
select * exclude (old_value, new_value, undone), new_value as value
from kept.written_values
where old_value is null and not undone;
comment on view added_values is 'Values that a load added to rows which another load had brought.';

-- An edition holds, for each key, the newest row that it or an earlier edition stored.

create or replace view editions as
select
    edition, published_at, note, stations, first_date, last_date, stored_values, data_revision,
    version, edition_id
from kept.editions join kept.job_runs using (run_id);
comment on view editions is 'Each frozen edition of the cleaned record, and how many values it added.';

-- Today's cleaned record at a range of stations, in the form of kept.edition_values. Radiation has
-- every month, since its rows are those of the record, and it alone names the drift events.
create or replace macro kept.values_to_publish(of_resolution, of_variable, lowest, highest) as table
with periods as (
    select * replace (if(of_variable = 'global_radiation', drift_event_id, null) as drift_event_id)
    from kept.cleaned(of_resolution, of_variable)
    where station between lowest and highest
), packed as (
    select
        station, date_trunc('month', date)::date as month, min(date) as first_date,
        list_sort(list(time) filter (time is not null)) as times,
        list(value order by date, time) as amounts,
        list_sort(list({
            date: date, time: time, source: source, lower: lower, upper: upper, fit_id: fit_id,
            model: model, measured: measured, flag: flag, checks: checks,
            drift_event_id: drift_event_id
        }) filter (
            source not in ('measured', 'missing')
            or coalesce(flag, checks) is not null or drift_event_id is not null
        )) as origins,
        max(level_error) as level_error
    from periods
    group by station, month
)
from packed
where of_variable = 'global_radiation' or list_count(amounts) > 0 or origins is not null;

-- A newer fit that gives the very same values changes nothing, so an edition keeps the older one.
create or replace macro kept.without_fits(origins) as
list_transform(origins, lambda origin: struct_update(origin, fit_id := null));

create or replace macro kept.published_values(of_edition, of_resolution, of_variable) as table
with own as not materialized (
    from kept.edition_values
    where edition_id <= of_edition and resolution = of_resolution and variable = of_variable
)
select station, month, first_date, times, amounts, origins, level_error
from own semi join (
    select station, month, max(edition_id) as edition_id from own group by station, month
) using (station, month, edition_id)
where amounts is not null;

-- The same with a row for each day, hour or month.
create or replace macro kept.edition_rows(of_edition, of_resolution, of_variable) as table
with packed as not materialized (
    from kept.published_values(of_edition, of_resolution, of_variable)
), unpacked as (
    select station, coalesce(time::date, first_date + place::integer - 1) as date, time, value, level_error
    from (
        select
            station, first_date, unnest(times) as time, unnest(amounts) as value, level_error,
            generate_subscripts(amounts, 1) as place
        from packed
    )
)
select
    u.* replace (if(model is null, null, level_error) as level_error),
    coalesce(o.source, if(value is null, 'missing', 'measured')) as source,
    lower, upper, fit_id, model, if(o.source is null, value, o.measured) as measured, flag, checks,
    drift_event_id
from unpacked as u
left join (select station, unnest(origins, recursive := true) from packed) as o
    on o.station = u.station and o.date = u.date and o.time is not distinct from u.time;

-- What kept.cleaned gave when the edition was published. Radiation is not joined to itself: DuckDB
-- would hold the rows that both sides share, each with a copy of its month's lists.
create or replace macro kept.published(of_edition, of_resolution, of_variable) as table
select
    station, date, time, value, source, lower, upper, fit_id, model, measured, flag, checks,
    drift_event_id, level_error
from kept.edition_rows(of_edition, of_resolution, of_variable)
where of_variable = 'global_radiation'
union all
select
    r.station, r.date, r.time, v.value, coalesce(v.source, 'missing') as source, v.lower, v.upper,
    v.fit_id, v.model, v.measured, v.flag, v.checks,
    r.drift_event_id, v.level_error
from kept.edition_rows(of_edition, of_resolution, 'global_radiation') as r
left join kept.edition_rows(of_edition, of_resolution, of_variable) as v
    on v.station = r.station and v.date = r.date and v.time is not distinct from r.time
where of_variable != 'global_radiation';

-- What kept.months gave.
create or replace macro kept.published_months(of_edition, of_variable) as table
select * exclude (edition_id, variable)
from (
    from kept.edition_months where edition_id <= of_edition and variable = of_variable
    qualify edition_id = max(edition_id) over (partition by station, year, month)
)
where status is not null;

-- kept.totals_of passes `station` through, so here it carries the edition and the variable too.
create or replace view edition_totals as
with summed_months as materialized (
    select m.* replace ({edition: edition, variable: variable, id: station} as station)
    from kept.editions as e join kept.edition_months as m on m.edition_id <= e.edition_id
    qualify m.edition_id = max(m.edition_id) over (partition by edition, variable, m.station, year, month)
        and status is not null
)
select station.edition, station.variable, station.id as station, * exclude (station)
from (from kept.totals_of('summed_months', true) union all from kept.totals_of('summed_months', false));
comment on view edition_totals is 'Every edition''s monthly totals, and its annual ones with no month.';

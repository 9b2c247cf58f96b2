create or replace view refits as select * exclude (calibrated) from kept.refits;
comment on view refits is 'One row for each refit of a station, with the reason that it was due.';

create or replace view fits as
select
    fit_id, refit_id, f.station, model, f.resolution, season, period_start, f.period_end, fitted_at,
    kind, if(pooled_from is null, 'station', 'pooled') as basis, pooled_from,
    row_count, prior_row_count, training_window, validation,
    training_scores[4] as training_rmse, held_out_scores[4] as held_out_rmse,
    condition_number, objection, declination, data_revision, settings, version,
    world_version, 100 * clear_day_shift as clear_day_shift_percent, based_on
from kept.fits as f join kept.refits using (refit_id);
comment on view fits is 'Every fit, with its period, rows, data revision, settings and version.';

create or replace view coefficient_history as
select
    fit_id, f.station, model, f.resolution, season, period_start, f.period_end, fitted_at,
    unnest(terms) as term, unnest(coefficients) as value, unnest(std_errors) as std_error,
    if(pooled_from is null, 'station', 'pooled') as basis, training_window, kind, world_version,
    unnest(robust_std_errors) as robust_std_error
from kept.fits as f join kept.refits using (refit_id);
comment on view coefficient_history is 'Every coefficient of every fit, with its standard errors.';

create or replace view metric_history as
select * from (
    select
        fit_id, station, model, resolution, season, period_end, split,
        unnest([
            'n', 'mbe', 'mae', 'rmse', 'nmbe', 'nrmse', 'mpe', 'r', 'r2', 'nse', 't', 't_critical'
        ]) as metric,
        unnest(if(split = 'training', training_scores, held_out_scores)) as value
    from kept.fits, (values ('training'), ('held_out')) as splits (split)
)
where value is not null;
comment on view metric_history is 'Every fit''s statistics, on training and on held-out rows.';

create or replace view skipped_fits as
select refit_id, station, resolution, period_end, model, s.reason
from kept.skipped_fits as s join kept.refits using (refit_id);
comment on view skipped_fits is 'Models that could not be fitted, and why.';

-- A decision replaces the earlier ones for its own and later dates; a backfilled one only fills in.
-- Operators act by the clock and not by the data's periods, so theirs count only once they are made.
create or replace macro kept.timeline_known_on(day) as table
with standing as (
    from kept.champions
    where not (input_set = 'pinned' or decision = 'rolled_back') or decided_at::date <= day
    qualify as_of < coalesce(
        min(as_of) filter (not backfilled) over (
            partition by station, resolution, input_set
            order by decision_id rows between 1 following and unbounded following
        ),
        date '9999-12-31'
    )
)
select
    *,
    lag(as_of) over same_set is null and input_set <> 'pinned' as is_earliest,
    coalesce(lead(as_of) over same_set, date '9999-12-31') as valid_to
from standing
window same_set as (partition by station, resolution, input_set order by as_of, decision_id);

create or replace view kept.timeline as from kept.timeline_known_on(date '9999-12-31');

-- The end of the timeline, found without working the rest of it out.
create or replace view kept.in_force as
select station, resolution, input_set, unnest(arg_max(
    {model: model, fit_ids: fit_ids, as_of: as_of, decision: decision, reason: reason,
     held_out_rmse: held_out_rmse},
    decision_id
))
from kept.champions
where not backfilled
group by station, resolution, input_set;

create or replace view champion_history as
select
    decision_id, refit_id, station, resolution, input_set, nullif(as_of, date '0001-01-01') as as_of,
    decided_at, decision, reason, model, fit_ids[1] as fit_id, fit_ids[2] as winter_fit_id,
    lag(model) over same_set as previous_model,
    lag(fit_ids[1]) over same_set as previous_fit_id,
    held_out_rows, held_out_rmse, rival, rival_rmse
from kept.champions
window same_set as (partition by station, resolution, input_set order by as_of, decision_id);
comment on view champion_history is 'Every choice of a champion, with its reason and its rival.';

-- A satellite's set takes up a number of `priority` only at a station that has it.
create or replace view current_models as
with ranked as (
    select
        *, input_set like 'satellite%' as by_satellite,
        coalesce(list_position({input_sets}, input_set), 1) as place
    from kept.in_force
    where model is not null
)
select
    t.station, t.resolution, input_set,
    (
        1 + len(list_filter({input_sets}[:place - 1], lambda name: name not like 'satellite%'))
        + count(*) filter (by_satellite) over (
            partition by t.station, t.resolution
            order by place rows between unbounded preceding and 1 preceding
        )
    )::integer as priority,
    t.model, fit_id, fit_ids[2] as winter_fit_id,
    case
        when fit_id is null then if(t.model = 'world', 'world', 'published')
        when pooled_from is null then 'station'
        else 'pooled'
    end as basis,
    period_start, period_end, training_window, held_out_rmse, decision, reason
from ranked as t
left join kept.fits as f on f.fit_id = t.fit_ids[1] and f.station = t.station;
comment on view current_models is 'The champions in use; a day takes the first that it has inputs for.';

-- The end of the period of the refit that made each station's champions, and whether a year of its
-- own radiation calibrated them. After a rollback, that is an earlier refit.
create or replace view kept.shapes_by_resolution as
select
    station, resolution, calibrated,
    -- Monthly means are refitted with every month, but their shape ends with a year.
    if(resolution = 'daily', period_end, date_trunc('year', period_end + 1)::date - 1) as shape_end
from kept.refits semi join (
    select max(refit_id) as refit_id
    from kept.fits semi join (
        select fit_ids[1] as fit_id from kept.in_force
        where resolution in ('daily', 'monthly') and input_set != 'pinned'
    ) using (fit_id)
    group by station, resolution
) using (refit_id)
where period_end is not null;

-- One level serves a station's daily and monthly champions.
create or replace view kept.shapes as
select station, arg_min(shape_end, resolution) as shape_end, bool_or(calibrated) as calibrated
from kept.shapes_by_resolution
group by station;

-- A month's days are better evidence than its mean, whose rows have a `shape_end` in the year 1.
create or replace view kept.evidence_in_force as
with sound as (
    from kept.level_evidence semi join (
        select station, if(resolution = 'daily', shape_end, date '0001-01-01') as shape_end
        from kept.shapes_by_resolution where calibrated
    ) using (station, shape_end)
)
from sound where year(shape_end) > 1
union all
from (from sound where year(shape_end) = 1)
anti join (from sound where year(shape_end) > 1) using (station, inputs, month);

create or replace view station_levels as
with months as (
    select
        station, inputs,
        (first_month + to_months(generate_subscripts(levels, 1)::integer - 1))::date as month,
        unnest(levels) as level, unnest(errors) as std_error,
        unnest(from_neighbours) as level_by_neighbours, neighbours, run_id
    from kept.levels
)
select
    station, inputs, month, level, std_error, coalesce(days, 0) as measured_days,
    round(measured / estimated, 4) as measured_ratio, level_by_neighbours, neighbours, run_id
from months left join kept.evidence_in_force using (station, inputs, month);
comment on view station_levels is 'The factor on the champions'' estimates in each month, and what it rests on.';

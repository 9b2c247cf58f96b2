-- The fits of these yearly refits that are carried forward, under the names of history.FitRecord,
-- and the input sets that each won at a calibrated station.
with won as (
    select fit_ids[1] as fit_id, list(input_set) as input_sets
    from kept.champions semi join (from kept.refits where calibrated) using (refit_id)
    where refit_id >= $oldest and refit_id in $ids and input_set != 'pinned'
    group by all
)
select
    refit_id, model, period_start, period_end as last_day, row_count, prior_row_count,
    array_to_string(terms, ' ') as terms, coefficients, std_errors, robust_std_errors,
    interval_shape, training_window, validation, condition_number, world_version, clear_day_shift,
    mean_range, on_sunshine, carried, coalesce(input_sets, []) as input_sets
from kept.fits left join won using (fit_id)
where refit_id >= $oldest and refit_id in $ids and carried is not null
order by fit_id

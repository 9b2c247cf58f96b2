-- The fits of these yearly refits that are carried forward, under the names of history.FitRecord.
select
    refit_id, model, period_start, period_end as last_day, row_count, prior_row_count,
    array_to_string(terms, ' ') as terms, coefficients, std_errors, robust_std_errors,
    interval_shape, training_window, validation, condition_number, world_version, clear_day_shift,
    mean_range, on_sunshine, carried
from kept.fits
where refit_id >= $oldest and refit_id in $ids and carried is not null
order by fit_id

-- Each station's newest fit of each model that was made by a given time. A routine fit goes before
-- a user's experiment, and a daily one before one of means.
create or replace macro kept.newest_coefficients(made_by) as table
with newest as (
    select fit_id, row_count, held_out_rmse
    from main.fits
    where resolution != 'hourly' and fitted_at <= made_by
    qualify rank() over (
        partition by station, model, season = 'year'
        order by resolution != 'daily', kind = 'manual', kind = 'backfill', refit_id desc
    ) = 1
)
select
    station, model, season, term, value, std_error, robust_std_error,
    period_start, period_end, resolution, row_count, held_out_rmse, basis, fit_id
from main.coefficient_history join newest using (fit_id);

create or replace view newest_coefficients as from kept.newest_coefficients('infinity'::timestamptz);
comment on view newest_coefficients is 'Each station''s newest coefficients of each model, with both standard errors.';

-- The plausible fits on this $version of the world model, from each station's last scheduled refit.
-- With $as_of, they come from the last refit whose period had ended by then.
select station, model, coefficients, row_count, clear_day_shift, mean_range
from kept.fits
semi join (
    select max(refit_id) as refit_id from kept.refits
    where station in $stations and resolution = $resolution and kind = 'scheduled'
        and based_on is null and $as_of::date is null
    group by station
    union all
    select arg_max(refit_id, (period_end, refit_id)) from kept.refits
    where station in $stations and resolution = $resolution and kind in ('scheduled', 'backfill')
        and based_on is null and period_end <= $as_of::date
    group by station
) using (refit_id)
where station in $stations and world_version = $version and objection is null

-- The stations' own fits of diffuse radiation that were in use at a time.
select station, fit_id, model, coefficients, interval_shape
from kept.fits semi join (
    select arg_max(fit_ids, decision_id)[1] as fit_id
    from kept.champions
    where resolution = 'diffuse' and station in $stations and decided_at <= $made_by
    group by station, input_set
) using (fit_id)

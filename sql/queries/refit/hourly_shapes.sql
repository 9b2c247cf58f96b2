-- Each station's champion shape, or with $model its newest fit of that shape, as of a date.
with champion as (
    select station, arg_max(fit_ids, as_of)[1] as fit_id
    from kept.timeline
    where resolution = 'hourly' and as_of <= $as_of
    group by station
)
select station, fit_id, model, coefficients, interval_shape
from kept.fits
where resolution = 'hourly'
    and station in $stations
    and period_end <= $as_of
    and if($model::text is null, fit_id in (select fit_id from champion), model = $model)
qualify row_number() over (
    partition by station
    order by if($as_of = date '9999-12-31', null, period_end) desc, fit_id desc
) = 1

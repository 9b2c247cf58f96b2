-- Each station's last refit of a $kind and $resolution that chose champions, and the period of its last one of
-- the whole catalogue.
select
    station,
    max(refit_id) filter (based_on is null) as refit_id,
    coalesce(arg_max(period_end, refit_id) filter (based_on is null), date '0001-12-31') as period_end,
    arg_max(calibrated, refit_id) filter (based_on is null) as calibrated,
    arg_max(period_end, refit_id) filter (whole_catalogue) as catalogue_end
from kept.refits
where resolution = $resolution and kind = $kind
group by station

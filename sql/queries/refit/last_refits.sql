-- Each station's last daily refit of a $kind, and the period of its last one of the whole catalogue.
select
    station,
    max(refit_id) as refit_id,
    arg_max(period_end, refit_id) as period_end,
    arg_max(calibrated, refit_id) as calibrated,
    arg_max(period_end, refit_id) filter (whole_catalogue) as catalogue_end
from kept.refits
where resolution = 'daily' and kind = $kind and based_on is null
group by station

-- The stations that a year of their own radiation has calibrated at any of the $resolutions, and
-- whether with sunshine.
select station, bool_or(input_set = 'sunshine') as sunshine
from kept.in_force
semi join (
    select station, resolution from kept.refits
    where resolution in $resolutions and kind = 'scheduled' and based_on is null
    group by station, resolution
    having arg_max(calibrated, refit_id)
) using (station, resolution)
where model is not null
group by station

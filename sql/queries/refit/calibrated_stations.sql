-- The stations that a year of their own radiation has calibrated, and whether with sunshine.
select station, bool_or(input_set = 'sunshine') as sunshine
from kept.in_force
semi join (
    select station from kept.refits
    where resolution = 'daily' and kind = 'scheduled' and based_on is null
    group by station
    having arg_max(calibrated, refit_id)
) using (station)
where resolution = 'daily' and model is not null
group by station

-- The terms come as one text: lists of text are slow to turn into Python's.
select
    fit_id, model, season, declination, pooled_from is not null, array_to_string(terms, ' '),
    world_version, coefficients, interval_shape
from kept.fits
where fit_id >= $oldest and station in $stations and fit_id in $ids

-- The end of the period of each station's daily champions, and whether a year of its own radiation
-- calibrated them. After a rollback they are those of an earlier refit.
select c.station, max(r.period_end) as period_end, bool_and(r.calibrated) as own
from kept.in_force as c
join kept.fits as f on f.fit_id = c.fit_ids[1]
join kept.refits as r using (refit_id)
where c.resolution = 'daily' and input_set != 'pinned' and c.model is not null
group by c.station

-- A fit and, if it is for summer or winter, the other of the pair.
select a.station, a.resolution, b.fit_id
from kept.fits as a join kept.fits as b using (refit_id, model)
where a.fit_id = $id and (a.season = 'year') = (b.season = 'year')
order by b.fit_id

-- The stations that a run has filled by the world model alone, and that have no older such fill.
select station, model, avg(level_error) as level_error
from kept.fills
where model = 'world'
group by station, model
having min(run_id) = $run_id

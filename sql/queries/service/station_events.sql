-- One station's drift events, each with the operator's newest resolution of it.
with resolutions as (
    select event_id, max(decided_at) as resolved_at, arg_max(note, run_id) as reason
    from drift_history join job_runs using (run_id)
    where job = 'resolve' and station = $station
    group by event_id
)
select e.*, resolved_open, resolved_at, reason
from drift_events as e
join kept.drift_events using (event_id)
left join resolutions using (event_id)
where e.station = $station
order by e.onset

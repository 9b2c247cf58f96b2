-- Events that nobody has ruled on. Those that ended long ago come with any archive, and are no news.
select event_id, station, onset, shift_percent, suspect
from drift_events
where status = 'open' or (status = 'ended' and ended_on > $newest_day - 90)
order by event_id

-- The logged changes that each station has yet to follow: its own, and those of its neighbours.
select links.station, resolution, first_date, last_date, cause
from kept.changes join links on changes.station = origin
where revision > done and revision > $oldest and resolution || ' ' || cause in $reads
order by links.station, revision

-- One time stamp from each month of the stations' hourly radiation.
select station, max(time) as time
from hourly_observations
where station in $stations and global_radiation is not null
group by station, epoch(time)::bigint // (30 * 86400)

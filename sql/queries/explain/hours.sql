-- The loads that gave the hours of one of a station's days.
select load_id, file, loaded_at, sha256, count(*) as hours
from hourly_observations join stations using (station) join loads using (load_id)
where station = $station and time::date between $day::date - 1 and $day::date + 1
    and (time + to_minutes((60 * coalesce(utc_offset, longitude / 15, 0))::int - 30))::date = $day
group by all
order by load_id

-- Where a load gave the position, fall back on the next one that gave it, if any.
update kept.stations
set latitude = next.latitude, longitude = next.longitude, altitude = next.altitude,
    load_id = next.load_id
from (
    select distinct on (station) station, places.latitude, places.longitude, places.altitude,
        places.load_id
    from kept.stations left join kept.places using (station)
    where stations.load_id = $id
    order by places.load_id
) as next
where stations.station = next.station

-- The stations that have hours or days made of hours, with the offset of their day from UTC.
select station, latitude, longitude, utc_offset
from kept.day_offsets
where station in (select station from kept.hourly)
    or station in (select station from kept.daily where derived != 0)

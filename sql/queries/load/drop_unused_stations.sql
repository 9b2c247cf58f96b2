delete from kept.stations
where station in $stations and not listed and latitude is null
    and station not in (select station from kept.daily)
    and station not in (select station from kept.hourly)
    and station not in (select station from kept.monthly)
    and station not in (select station from kept.part_hours)

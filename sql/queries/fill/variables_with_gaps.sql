-- The stations and variables that may have a gap within the windows. The others need not be read.
-- `days` is how many of a station's days lie from $first to $last, which span all the windows.
with counts as (
    select station, count(columns(* exclude (station, date)))
    from kept.daily
    where date between $first and $last and station in $stations
    group by station
)
select station, variable
from (
    select station, days, coalesce(columns(counts.* exclude (station)), 0)
    from expected left join counts using (station)
)
    unpivot (present for variable in (columns(* exclude (station, days))))
where present < days and (present > 0 or variable = 'global_radiation')
union
select station, variable from kept.flags_in_force as f
semi join windows as w on f.station = w.station and f.date between w.first_date and w.last_date
where resolution = 'daily' and severity = 'rejected'
union
select station, variable from kept.corrections semi join windows using (station)

-- The stations and variables that may have a gap within the windows. The others need not be read.
with counts as (
    select
        d.station,
        any_value(last_date - first_date + 1) as days,
        count(columns(d.* exclude (station, date)))
    from kept.daily as d
    join windows as w on d.station = w.station and d.date between w.first_date and w.last_date
    where d.date between $first and $last and d.station in $stations
    group by d.station, w.first_date
)
select station, variable
from counts unpivot (present for variable in (columns(* exclude (station, days))))
where present < days and (present > 0 or variable = 'global_radiation')
union
select station, variable from kept.flags_in_force as f
semi join windows as w on f.station = w.station and f.date between w.first_date and w.last_date
where resolution = 'daily' and severity = 'rejected'
union
select station, variable from kept.corrections semi join windows using (station)

-- The stations and variables that may have a gap within the windows, which lie inside the records
-- and from $first to $last. The others need not be read.
with counts as (
    select
        w.station, last_date - first_date + 1 as days, count(columns(d.* exclude (station, date)))
    from windows as w
    left join (from kept.daily where date between $first and $last) as d
        on d.station = w.station and d.date between first_date and last_date
    group by w.station, first_date, last_date
)
select station, variable
from counts unpivot (present for variable in (columns(* exclude (station, days))))
-- A window is longer than any gap that is interpolated, so an input that it wholly lacks stays so.
where present < days and (present > 0 or variable = 'global_radiation')
union
select station, variable from kept.flags_in_force as f
semi join windows as w on f.station = w.station and f.date between w.first_date and w.last_date
where resolution = 'daily' and severity = 'rejected'
union
select station, variable from kept.corrections semi join windows using (station)

-- The variables that may have a gap within the windows, so that the others need not be read.
with counts as (
    select
        any_value(last_date - first_date + 1) as days,
        count(columns(d.* exclude (station, date)))
    from kept.daily as d
    join windows as w on d.station = w.station and d.date between w.first_date and w.last_date
    group by d.station, w.first_date
)
select variable from counts unpivot (present for variable in (columns(* exclude (days))))
where present between 1 and days - 1
union
select variable from kept.flags_in_force as f
semi join windows as w on f.station = w.station and f.date between w.first_date and w.last_date
where resolution = 'daily' and severity = 'rejected'
union
select variable from kept.corrections semi join windows using (station)

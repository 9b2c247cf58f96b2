-- Each sound month's mean radiation, and its ratio to the champions' estimate at its level.
select
    station, inputs, month, measured / days as radiation,
    measured / estimated / levels[date_diff('month', first_month, month) + 1] as ratio
from kept.evidence_in_force join kept.levels using (station, inputs)
where station in $stations and days >= $least_days and month >= first_month

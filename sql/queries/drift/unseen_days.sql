-- For each station, the start of the days in its last year that came after its first fit.
select station, greatest(first_fit + 1, last_day - 364) as since
from (
    select station, min(as_of) as first_fit from kept.champions
    where resolution = 'daily' and (len($stations::text[]) = 0 or station in $stations::text[])
    group by station
)
join kept.record_ends using (station)
where last_day - first_fit >= $least

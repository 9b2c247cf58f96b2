-- Stations with a wrong clock or a record that is too dim, the longest fault first.
select station, check_name = 'clock' as clock, min(date), max(date), median(evidence)
from kept.flags_in_force semi join concerned using (station)
where check_name in ('clock', 'dark_month', 'dim_quarter', 'dim_year')
group by all
order by count(distinct date) desc, station

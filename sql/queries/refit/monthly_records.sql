select station, sum(periods_with_sunshine) > 0 as has_sunshine
from kept.extents
where resolution = 'monthly'
group by station
order by station

-- Each $period's last day with radiation and the number of such days by then, from $least days on.
select station, max(date) as last_measured, (sum(count(*)) over by_then)::integer as days
from kept.daily
where global_radiation is not null and station in (from wanted)
group by station, date_trunc($period, date)
window by_then as (partition by station order by max(date))
qualify days >= $least
order by all

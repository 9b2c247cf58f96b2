-- For each of these yearly fits that was carried forward by $day, its newest monthly fit by then.
select yearly.fit_id, arg_max(monthly.fit_id, (r.period_end, monthly.fit_id))
from kept.fits as yearly
join kept.refits as r on r.based_on = yearly.refit_id and r.period_end <= $day
join kept.fits as monthly
    on (monthly.refit_id, monthly.model, monthly.season) = (r.refit_id, yearly.model, yearly.season)
where yearly.station in $stations and monthly.station in $stations and yearly.fit_id in $ids
group by yearly.fit_id

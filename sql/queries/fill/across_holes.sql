-- Each window, stretched to the stored days before and after it: the hole between them and the
-- window may only now have come to lie within the record.
select
    w.station,
    coalesce(max(date) filter (date < first_date), first_date) as first_date,
    coalesce(min(date) filter (date > last_date), last_date) as last_date
from windows as w left join kept.daily as d on d.station = w.station
group by w.station, w.first_date, w.last_date

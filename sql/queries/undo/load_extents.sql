-- Where a load's values stand, or stood until a later load revised them.
select station, min(date) as first_date, max(date) as last_date
from (
    select station, {period}::date as date from kept.{table} where load_id = $id
    union all select station, time::date from kept.revisions where load_id = $id
    union all select station, time::date from kept.part_hours where load_id = $id
)
group by station
order by station

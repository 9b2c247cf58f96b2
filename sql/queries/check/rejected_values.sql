-- The values in `covered` on which the latest verdict is a rejection.
with rejected as (
    select c.station, c.date, c.time, c.variable, c.value, max(v.verdict_id) as verdict_id
    from covered as c
    join kept.verdicts as v
        on c.station = v.station and c.variable = v.variable
        and c.date between v.first_date and v.last_date
        and (v.time is null or v.time = c.time)
    where v.resolution = $resolution and v.verdict = 'rejected' and v.withdrawn_at is null
    group by all
)
select r.* exclude (verdict_id), 'operator' as check_name, 'rejected' as severity
from rejected as r
anti join (from kept.accepted_values where resolution = $resolution) as a
    on r.station = a.station and r.variable = a.variable and r.date = a.date
    and r.time is not distinct from a.time and r.value = a.value and a.verdict_id > r.verdict_id

-- The diagnoses that reach to within a year of their station's newest day, which is not after
-- $horizon.
with diagnoses as materialized (
    from record_diagnoses
    where cause not in ('tracker_off', 'shade_off') -- they say nothing against global radiation
), newest as (
    select station, max(date) as date
    from kept.daily semi join diagnoses using (station)
    where date <= $horizon
    group by all
)
select station, problem || '. ' || remedy as message, 'implausible' as state
from diagnoses left join newest using (station)
where last_date > coalesce(newest.date, last_date) - 365
order by station, last_date desc, days desc, cause

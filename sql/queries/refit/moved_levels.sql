-- The day from which each station's levels differ between the tables `old` and `new`. The first
-- month's level also serves the days before it.
with months as (
    select
        station, inputs, unnest(levels) as level, unnest(errors) as error,
        (first_month + to_months(generate_subscripts(levels, 1)::integer - 1))::date as month,
        first_month
    from (from old union all from new)
), differing as (
    select station, month, min(first_month) as first_month
    from months
    group by station, inputs, month, level, error
    having count(*) = 1
)
select
    station, 'daily' as resolution,
    if(min(month) = min(first_month), date '0001-01-01', min(month)) as first_date,
    date '9999-12-31' as last_date
from differing
group by station
order by station

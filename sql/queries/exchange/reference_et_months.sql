-- Sums days of reference evapotranspiration into months. Their errors are those of their radiation.
with summed_days as (from kept.days_to_sum('given_days', 'global_radiation')),
assumptions as (
    select
        station, year(date)::integer as year, month(date)::integer as month,
        count(assumed)::integer as assumed_days
    from given_days
    group by all
)
from kept.months_of('summed_days', false) join assumptions using (station, year, month)
qualify max(measured_days + corrected_days + filled_days) over (partition by station) > 0

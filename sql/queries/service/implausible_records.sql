-- Stations with a wrong clock or a record that is too dim, within a year of their newest day.
with faults as (
    select station, check_name = 'clock' as clock, min(date) as first_date, max(date) as last_date
    from quality_flags
    where check_name in ('clock', 'dark_month', 'dim_quarter', 'dim_year')
    group by all
), newest as (
    select station, max(date) as date from kept.daily semi join faults using (station) group by all
)
select
    station,
    if(clock, 'The clock is off', 'Radiation is far too low')
        || ' on days from ' || first_date || ' to ' || last_date || '. '
        || if(
            clock,
            'Check the time zone, and that each stamp ends its hour.',
            'Those days train no model: check the pyranometer and the unit.'
        ) as message,
    'implausible' as state
from faults left join newest using (station)
where last_date > coalesce(newest.date, last_date) - 365
order by all

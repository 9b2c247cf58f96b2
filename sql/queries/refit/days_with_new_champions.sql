-- A decision covers the days after its date; a station's earliest also covers those before.
select
    station,
    'daily' as resolution,
    if(min(new.as_of) <= any_value(earliest), date '0002-01-01', min(new.as_of) + 1) as first_date,
    date '9998-12-31' as last_date
from kept.champions as new
join (
    select station, min(as_of) as earliest
    from kept.champions
    where resolution = 'daily'
    group by station
) using (station)
where run_id = $run_id and resolution = 'daily'
group by station

-- The level that a day's fill includes, with that month's evidence and the nearest month of any.
with fill as (
    select date_trunc('month', date)::date as month, level, level_error
    from kept.fills
    where station = $station and resolution = $resolution and date = $day and level is not null
), own as (
    from station_levels where station = $station and inputs = $inputs
)
select
    fill.level, level_error, measured_days, measured_ratio,
    (select any_value(neighbours) from own) as neighbours,
    (select arg_min(month, abs(month - fill.month)) from own where measured_days > 0) as nearest
from fill left join own using (month)

-- Each station's record and first-choice champion. An empty $stations means all of them.
with chosen as (
    from stations where len($stations::text[]) = 0 or list_contains($stations::text[], station)
), days as (
    select
        station, min(date) as first_date, max(date) as last_date,
        -- A pyranometer is not answerable for the years before it was put up. Loggers write zeros
        -- then, which are rejected by day but pass in a polar night.
        min(date) filter (accepted and measured > 0) as measured_since,
        count(*) filter (accepted and measured > 0) as lit_days,
        coalesce(list(date) filter (accepted and measured <= 0), []) as dark_days,
        count(measured) as readings,
        count(global_radiation) filter (not accepted) as filled_days,
        100 * count(global_radiation) / count(*) as complete_percent
    from (select *, source in ('measured', 'corrected') as accepted from daily_series)
    semi join chosen using (station)
    -- DuckDB carries a range into the view's joins, but not a list.
    where len($stations::text[]) = 0
        or station between list_min($stations::text[]) and list_max($stations::text[])
    group by station
), months as (
    select
        station, min(make_date(year, month, 1)) as first_month, last_day(max(make_date(year, month, 1))) as last_month,
        nullif(100 * count(*) filter (source in ('measured', 'corrected')) / count(*), 0) as measured_months,
        100 * count(global_radiation) / count(*) as complete_months
    from monthly_series semi join chosen using (station) anti join days using (station)
    where year is not null
    group by station
), champions as (
    select station, resolution, model, basis, held_out_rmse
    from kept.scored_champions
    where resolution in ('daily', 'monthly')
    qualify row_number() over (partition by station order by resolution, priority) = 1
)
select
    station, name, latitude, longitude, altitude, network,
    coalesce(first_date, first_month) as first_date, coalesce(last_date, last_month) as last_date,
    coalesce(
        100 * (lit_days + len(list_filter(dark_days, lambda day: day > measured_since)))
            / (days.last_date - measured_since + 1),
        if(readings > 0, 100 * len(dark_days) / (days.last_date - days.first_date + 1), null),
        measured_months
    ) as measured_percent,
    coalesce(complete_percent, complete_months) as complete_percent, model,
    coalesce(resolution, if(first_month is not null, 'monthly', null)) as resolution, basis, held_out_rmse, measured_since, filled_days
from chosen left join days using (station) left join months using (station)
left join champions using (station)

-- Roughly how many periods a comparison reads of each station, at each resolution. Between two
-- editions, a station that neither the later one nor any between them stored has not changed.
with months as (
    select station, resolution, count(distinct month) as months
    from kept.edition_values
    group by station, resolution
    having $later::integer is null or bool_or(edition_id > $edition and edition_id <= $later)
    union all
    select station, resolution, date_diff('month', first_date, last_date) + 1
    from kept.records
    where $later::integer is null
)
select
    station, resolution,
    max(months) * case resolution when 'hourly' then 744 when 'daily' then 31 else 1 end as periods
from months
where station in $stations
group by station, resolution
order by station

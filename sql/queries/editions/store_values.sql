-- Stores some stations' months that differ from the edition before, and marks those that went.
insert into kept.edition_values by name
with today as materialized (
    from kept.values_to_publish($resolution, $variable, $lowest, $highest)
), before as materialized (
    from kept.published_values($edition - 1, $resolution, $variable)
    where station between $lowest and $highest
)
select $edition as edition_id, $resolution as resolution, $variable as variable, *
from (
    select today.* from today left join before using (station, month)
    where (today.first_date, today.times, today.amounts, kept.without_fits(today.origins))
        is distinct from (before.first_date, before.times, before.amounts, kept.without_fits(before.origins))
    union all by name
    select station, month from before anti join today using (station, month)
)
order by station, month

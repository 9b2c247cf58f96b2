-- Stores the months that differ from the edition before, and marks those that went.
insert into kept.edition_months by name
with today as materialized (from kept.months($variable)),
before as materialized (from kept.published_months($edition - 1, $variable))
select $edition as edition_id, $variable as variable, *
from (
    (from today except all from before)
    union all by name
    (select station, year, month from before except select station, year, month from today)
)
order by station, year, month

-- The stored values that the newest load to speak of them had marked as bad.
with newest as (
    select station, time, variable, value
    from kept.marks
    where resolution = $resolution
    group by all
    having arg_max(marked, load_id)
),
marked_rows as (
    select * exclude ({period}, derived, load_id, revised_by), {period}::timestamptz as time
    from kept.{table} as rows
    where exists (from newest where newest.station = rows.station and newest.time = rows.{period})
)
select station, time, variable, value
from newest
semi join (unpivot marked_rows on columns(* exclude (station, time)) into name variable value value)
    using (station, time, variable, value)

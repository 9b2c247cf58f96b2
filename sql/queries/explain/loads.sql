-- The loads that gave one day's value, oldest first, each with the value that it replaced.
with written as (
    select load_id, old_value, new_value
    from kept.revisions
    where station = $station and resolution = $resolution and time::date = $day
        and variable = $variable and not undone
), brought as (
    select
        load_id, null::double as old_value,
        if(exists (from written), (select arg_min_null(old_value, load_id) from written), $measured)
            as new_value
    from query_table('kept.' || $resolution)
    where station = $station and date = $day
)
select load_id, old_value, new_value, file, loaded_at, sha256
from (from written union all from brought where new_value is not null)
join kept.loads using (load_id)
order by load_id

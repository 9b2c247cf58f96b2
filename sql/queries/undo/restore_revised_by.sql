update kept.{table} as rows set revised_by = newest.load_id
from (
    select touched.station, touched.period, max(revisions.load_id) as load_id
    from touched left join kept.revisions
        on revisions.station = touched.station and revisions.time = touched.period::timestamptz
        and resolution = $resolution and not undone and revisions.load_id != $id
    group by all
) as newest
where rows.station = newest.station and rows.{period} = newest.period

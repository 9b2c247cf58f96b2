-- An undone load can leave flags beyond the ends of a record, where no check will look again.
delete from kept.flags as f
where resolution = $resolution and check_name != 'agency_mark' and not exists (
    from extents as e
    where e.station = f.station and f.date between e.first_date and e.last_date
)

-- An undone load can leave fills beyond the ends of a record, where no run will look again.
delete from kept.fills as f
where resolution = $resolution and not exists (
    from extents as e
    where e.station = f.station and f.date between e.first_date and e.last_date
)

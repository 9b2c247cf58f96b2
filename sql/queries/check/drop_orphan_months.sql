delete from kept.incomplete_months as m
where not exists (
    from extents as e
    where e.station = m.station and last_day(m.date) >= e.first_date and m.date <= e.last_date
)

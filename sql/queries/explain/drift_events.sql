from drift_events semi join (
    from kept.faulty_spans
    where station = $station and variable = $variable and $day between first_date and last_date
) using (event_id)
order by event_id

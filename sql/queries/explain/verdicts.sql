from quality_verdicts
where station = $station and resolution = $resolution and variable = $variable
    and $day between first_date and last_date
order by verdict_id

delete from kept.fills as f using done as d
where resolution = $resolution and f.station = d.station
    and f.date between d.first_date and d.last_date

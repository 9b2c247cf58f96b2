select load_id, station, time, variable, old_value, new_value
from kept.revisions join spans using (station)
where resolution = $resolution and not undone and load_id >= $id
    and time::date between first_date and last_date

-- For each value of an undone load, the first later load that repeated it while it stood.
select own.station, own.time, own.variable, min(repeats.load_id) as later_load
from own join kept.repeats
    on repeats.station = own.station and own.time between first_time and last_time
where resolution = $resolution and variables & own.bit != 0
    and repeats.load_id > $id and repeats.load_id < coalesce(own.next_load, 2147483647)
group by all

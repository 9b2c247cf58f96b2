update kept.revisions set old_value = passed.old_value
from passed
where revisions.load_id = passed.next_load and revisions.resolution = $resolution
    and revisions.station = passed.station and revisions.time = passed.time
    and revisions.variable = passed.variable

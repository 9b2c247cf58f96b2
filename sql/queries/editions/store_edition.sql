insert into kept.editions
select
    $edition, $name, $note, $now, $revision, (select count(*) from kept.stations), min(date), max(date),
    (select coalesce(sum(list_count(amounts)), 0) from kept.edition_values where edition_id = $edition),
    $run_id
from kept.daily

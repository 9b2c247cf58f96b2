insert into kept.editions
select
    $edition, $name, $note, $now, $revision, (select count(*) from kept.stations),
    min(first_date), max(last_date),
    (select coalesce(sum(list_count(amounts)), 0) from kept.edition_values where edition_id = $edition),
    $run_id, (select version from kept.format)
from kept.records where resolution = 'daily'

select count(*) > 0
from kept.changes
where resolution || ' ' || cause in $reads
    and revision > (select coalesce(max(revision), 0) from kept.progress where job = $job)

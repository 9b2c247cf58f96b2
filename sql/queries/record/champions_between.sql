-- The champions in use on any day from $first to $last.
select station, input_set, model, fit_ids, as_of, valid_to, is_earliest
from kept.timeline_known_on($known_on)
where station in $stations
    and resolution = $resolution
    and model is not null
    and (as_of < $last or is_earliest)
    and valid_to >= $first

-- The variables of which some stations have a value or a flag in an edition.
select distinct variable
from kept.edition_values
where edition_id <= $edition and resolution in $resolutions and station in $stations
group by variable, resolution, station, month
having arg_max(amounts is not null, edition_id)

-- As cleaned_record, from an edition.
from kept.published($edition, $resolution, $variable)
where station in $stations and station between $lowest and $highest
    and date between $first and $last

-- One variable's cleaned record at some stations. DuckDB carries a range of stations into the
-- joins, but not a list, so the query states both.
from kept.cleaned($resolution, $variable)
where station in $stations and station between $lowest and $highest
    and date between $first and $last

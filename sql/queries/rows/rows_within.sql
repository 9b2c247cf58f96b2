-- The stored rows within each station's one span. The overall bounds let DuckDB skip row groups.
select rows.* rename ({period} as period)
from kept.{table} as rows join spans using (station)
where {period}::date between first_date and last_date
    and {period} >= $first and {period} < $last::date + 1

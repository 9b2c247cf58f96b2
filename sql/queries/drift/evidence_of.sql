-- Some stations' evidence. A dekad's days go before its month's mean.
from kept.drift_evidence where station in $stations
union all by name
from (from kept.monthly_evidence where station in $stations) anti join kept.drift_evidence using (station, dekad)

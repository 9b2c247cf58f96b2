from kept.anomalies_of('months', $first, $last) order by station, year, month nulls last

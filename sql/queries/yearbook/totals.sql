from kept.totals_of('months', $by_month) order by station, year, month

from kept.newest_coefficients($made_by)
where station in $stations and model = $model and (season != 'year') = $seasonal

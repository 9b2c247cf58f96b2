from kept.published_months($edition, $variable)
where station in $stations and station between $lowest and $highest

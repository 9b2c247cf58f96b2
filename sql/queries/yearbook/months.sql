from kept.months($variable) where station in $stations and station between $lowest and $highest

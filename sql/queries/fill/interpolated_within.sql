-- The windows that hold an interpolated fill.
from windows as w
semi join (from kept.fills where resolution = 'daily' and source = 'interpolation') as f
    on f.station = w.station and f.date between w.first_date and w.last_date

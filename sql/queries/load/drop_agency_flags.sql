delete from kept.flags as flags using gone
where check_name = 'agency_mark' and resolution = $resolution
    and gone.station = flags.station and gone.variable = flags.variable
    and gone.time = coalesce(flags.time, flags.date::timestamptz)

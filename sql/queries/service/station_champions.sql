from kept.scored_champions where station = $station and resolution = $resolution order by priority

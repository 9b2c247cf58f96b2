delete from kept.level_evidence as e using observed as o
where e.station = o.station and e.shape_end = o.shape_end and e.month > o.since

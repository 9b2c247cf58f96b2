from kept.normals_of('months', $first, $last) order by station, month nulls last

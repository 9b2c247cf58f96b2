select e.*
from kept.expectations as e join wanted using (station)
where date >= first_date and date >= $earliest

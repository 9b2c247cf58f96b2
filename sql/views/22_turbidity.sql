create or replace view station_turbidity as
select station, generate_subscripts(turbidity, 1)::integer as month, unnest(turbidity) as turbidity
from kept.stations join kept.turbidity using (latitude, longitude);
comment on view station_turbidity is 'The Linke turbidity that is usual at each station, from pvlib''s map.';

-- What is wrong with the records of the stations in `concerned`, the longest fault first.
select problem || '. ' || remedy as message
from record_diagnoses semi join concerned using (station)
order by days desc, station, first_date, cause

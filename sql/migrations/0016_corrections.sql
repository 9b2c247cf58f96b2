-- H0 [MJ/m²] on each day of the year, at the stations where a factor corrects readings.
create table kept.extraterrestrial (station text not null, by_day double[] not null);

-- The standard error of an event's factor, as a share. Older events have none until they are judged.
alter table kept.drift_events add column factor_error double;

-- Whether a month's total meets WMO-No. 1203. An older edition's counts of days settle most months.
alter table kept.edition_months add column conforms boolean;
update kept.edition_months set conforms = case
    when status = 'incomplete' then false
    when status = 'monthly_mean' then null
    when days - measured_days - corrected_days <= 4 then true
    when days - measured_days - corrected_days > 10 and filled_total > 0 then false
end;

-- What the witnesses say of loaded monthly means. Each month has a row for each of its dekads.
create table kept.monthly_evidence as from kept.drift_evidence limit 0;

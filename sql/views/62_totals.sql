-- Totals and normals. kept.months_of sums days into months, and everything else is worked out from
-- those months, whether they are today's or an edition's. Sums are of decimals, so that they do
-- not depend on the order of the rows.
--
-- A month's error has three parts, each a standard deviation. The random part is new in every
-- month. The seasonal part comes back in the same month of every year. The lasting part is common
-- to all months, so it never averages out.

-- How the errors of filled days add up, by what filled them. `daily` multiplies the days' own
-- standard deviations, which then add in quadrature. The others multiply their plain sum.
-- With `level`, the fill gives the error of its level, which holds much of the lasting part.
-- Version 1 of the world model gave none, alone or pooled, and editions still hold its fills.
-- benchmarks/totals.py measures how well the intervals hold.
create or replace view kept.fill_errors as
from (values
    ('station', 1.15, 0.25, 0.2, 0.25),
    ('station, sunshine', 1.0, 0.18, 0.14, 0.15),
    ('station, level', 1.15, 0.25, 0.2, 0.14),
    ('station, sunshine, level', 1.0, 0.18, 0.14, 0.08),
    ('pooled', 1.0, 0.2, 0.23, 0.33),
    ('pooled, sunshine', 1.0, 0.15, 0.16, 0.26),
    ('pooled, level', 1.0, 0.2, 0.23, 0.25),
    ('pooled, sunshine, level', 1.0, 0.15, 0.16, 0.2),
    ('world', 1.0, 0.22, 0.25, 0.37),
    ('world, level', 1.0, 0.22, 0.25, 0.1),
    ('published', 1.0, 0.25, 0.3, 0.45),
    ('neighbours', 1.1, 0.25, 0.2, 0.15),
    ('other', 1.5, 0.3, 0.0, 0.0)
) as shares (basis, daily, monthly, seasonal, lasting);

-- Whether a month has enough days, each a bit of `held`. solar/variables.py gives the limits.
create or replace macro kept.has_enough_days(held, days) as
days - bit_count(held) <= {most_missing_days}
and not contains(bin(xor((1::bigint << days) - 1, held)), repeat('1', {longest_gap_days} + 1));

-- `of_days` names a table of `station, date, value, source, lower, upper, level_error, basis, doubtful`.
-- The basis is one of kept.fill_errors. The days that a month lacks count as its mean day.
-- WMO-No. 1203 (4.4.1) limits the estimated days of a sum, as it does the missing days of a mean.
-- A total `conforms` if its filled and missing days are together within those limits.
create or replace macro kept.months_of(of_days, of_variable) as table
with known as (
    select
        *, source not in ('measured', 'corrected', 'missing') as filled,
        coalesce(level_error * value, 0) as level_deviation,
        (upper - lower) / (2 * 1.645) as whole_deviation,
        -- A day's interval includes the level's error, which is summed apart from the rest.
        if(source = 'corrected', 0, sqrt(greatest(coalesce(whole_deviation, 0) ** 2 - level_deviation ** 2, 0)))
            as deviation,
        -- A factor's error lasts. Corrections from format 13 have no interval, and take 2.5%.
        if(source = 'corrected', coalesce(whole_deviation, 0.025 * value), 0) as correction_error,
        1::bigint << (day(date) - 1) as day_bit
    from query_table(of_days) left join kept.fill_errors using (basis)
), summed as (
    select
        station, year(date)::integer as year, month(date)::integer as month,
        day(last_day(min(date)))::integer as days,
        count(value) as present,
        coalesce(bit_or(day_bit) filter (value is not null), 0) as present_bits,
        coalesce(bit_or(day_bit) filter (source in ('measured', 'corrected', 'night')), 0) as sure_bits,
        sum(value::decimal(18, 6))::double as known_total,
        coalesce(sum(value::decimal(18, 6)) filter (filled), 0)::double as known_filled,
        count(*) filter (source = 'measured')::integer as measured_days,
        count(*) filter (source = 'corrected')::integer as corrected_days,
        count(*) filter (filled)::integer as filled_days,
        count(*) filter (doubtful and not filled and value is not null)::integer as doubtful_days,
        coalesce(var_samp(value), 0) as spread,
        coalesce(sum((daily * deviation) ** 2) + sum(monthly * deviation) ** 2, 0) as variance,
        coalesce(sum(seasonal * deviation), 0) as seasonal_sum,
        sqrt(sum(coalesce(lasting * deviation, 0) + correction_error) ** 2 + sum(level_deviation) ** 2)
            as lasting_sum
    from known
    group by station, year(date), month(date)
), judged as (
    select
        *, days - present as missing,
        case
            when missing = 0 then 'complete'
            when of_variable in {every_day} or not kept.has_enough_days(present_bits, days) then 'incomplete'
            else 'nearly_complete'
        end as status,
        if(status = 'incomplete', null, days / present) as scale
    from summed
)
select
    station, year, month, days,
    (known_total * scale)::decimal(18, 3) as total,
    (known_total * scale - known_total + known_filled)::decimal(18, 3) as filled_total,
    measured_days, corrected_days, filled_days, doubtful_days, status,
    -- Missing days tend to come in runs of like weather, which the factor 1.5 allows for.
    sqrt(variance * scale ** 2 + 1.5 * spread * missing * scale)::decimal(18, 3) as random_error,
    (seasonal_sum * scale)::decimal(18, 3) as seasonal_error,
    (lasting_sum * scale)::decimal(18, 3) as lasting_error,
    status != 'incomplete' and kept.has_enough_days(sure_bits, days) as conforms
from judged;

-- The days that kept.months_of takes, from a table like kept.cleaned's.
create or replace macro kept.days_to_sum(of_record, of_variable) as table
select
    c.station, date, value, source, lower, upper, level_error,
    case
        when source = 'neighbours' then 'neighbours'
        when c.model is null then 'other'
        when f.fit_id is null and c.model != 'world' then 'published'
        when f.fit_id is null then if(level_error is null, 'world', 'world, level')
        else if(pooled_from is null, 'station', 'pooled') || if(on_sunshine, ', sunshine', '')
            || if(level_error is not null and (pooled_from is null or world_version > 1), ', level', '')
    end as basis,
    -- A correction answers the checks that found the reading too high or too low.
    flag is not null and not coalesce(source = 'corrected' and list_has_all(
        ['above_clear_sky', 'against_sunshine', 'against_neighbours', 'often_impossible', 'dim_quarter', 'dim_year'],
        string_split(checks, ' ')
    ), false) or (source = 'measured' and variable is not distinct from of_variable) as doubtful
from query_table(of_record) as c
left join (select fit_id, pooled_from, on_sunshine, world_version from kept.fits) as f on f.fit_id = c.fit_id
left join (select event_id as drift_event_id, variable from kept.faulty_spans) using (drift_event_id);

-- Monthly means in the form of kept.months_of's rows, from a table like kept.days_to_sum's. A fill's
-- interval is parted into the three errors in the shares that a month of such days would have.
create or replace macro kept.months_of_means(of_means) as table
with known as (
    select
        *, day(last_day(date))::integer as days, source not in ('measured', 'corrected') as filled,
        days * coalesce((upper - lower) / (2 * 1.645), 0) as whole_error,
        if(filled, least(days * coalesce(level_error * value, 0), whole_error), whole_error) as of_level,
        sqrt(daily ** 2 / days + monthly ** 2) as random,
        sqrt((whole_error ** 2 - of_level ** 2) / (random ** 2 + seasonal ** 2 + lasting ** 2)) as part
    from query_table(of_means) left join kept.fill_errors using (basis)
    where value is not null
)
select
    station, year(date)::integer as year, month(date)::integer as month, days,
    (value * days)::decimal(18, 3) as total, if(filled, total, 0)::decimal(18, 3) as filled_total,
    if(source = 'measured', days, 0) as measured_days, if(source = 'corrected', days, 0) as corrected_days,
    if(filled, days, 0) as filled_days, if(doubtful and not filled, days, 0) as doubtful_days,
    'monthly_mean' as status,
    (part * random)::decimal(18, 3) as random_error, (part * seasonal)::decimal(18, 3) as seasonal_error,
    sqrt((part * lasting) ** 2 + of_level ** 2)::decimal(18, 3) as lasting_error,
    if(filled, source = 'night', null) as conforms -- the days behind a loaded mean are unknown
from known;

-- A stored variable's months. A mean that was loaded comes before the month's days, and those
-- before a mean that was filled. Long-term means have the year 1, and only normals take them.
create or replace macro kept.months(of_variable) as table
with cleaned_days as not materialized (
    from kept.cleaned('daily', of_variable)
), record_days as (
    from kept.days_to_sum('cleaned_days', of_variable)
), cleaned_means as not materialized (
    from kept.cleaned('monthly', of_variable)
), record_means as (
    from kept.days_to_sum('cleaned_means', of_variable)
)
select * exclude (place)
from (
    from (
        select *, if(filled_days = 0, 1, 3) as place from kept.months_of_means('record_means')
        union all by name
        select *, if(total is null, 4, 2) as place from kept.months_of('record_days', of_variable)
    )
    qualify place = min(place) over (partition by station, year, month)
)
qualify max(measured_days + corrected_days + filled_days) over (partition by station) > 0;

-- An end of the 90% interval: `side` is -1 or 1.
create or replace macro kept.bound(total, variance, side) as
if(total is null, null, round(greatest(total::double + side * 1.645 * sqrt(variance), 0), 3));

create or replace macro kept.share(part, whole) as round(100 * part::double / nullif(whole, 0)::double, 1);

-- Totals by month or by year, from a table like kept.months_of's. A year needs all its months.
create or replace macro kept.totals_of(of_months, by_month) as table
with periods as (
    select
        station, year, if(by_month, month, null) as part,
        if(by_month, max(days), dayofyear(make_date(year, 12, 31)))::integer as length,
        count(total) = if(by_month, 1, 12) as whole,
        if(whole, sum(total), null) as amount,
        sum(filled_total) as filled_amount,
        (sum(random_error * random_error) + sum(seasonal_error * seasonal_error))::double
            + sum(lasting_error)::double ** 2 as variance,
        sum(measured_days)::integer as measured,
        sum(corrected_days)::integer as corrected,
        sum(filled_days)::integer as filled,
        sum(doubtful_days)::integer as doubtful,
        if(bool_or(not conforms), false, if(count(conforms) = count(*), true, null)) as conforming,
        max(status) as worst -- complete sorts before monthly_mean, and that before nearly_complete
    from query_table(of_months)
    where year > 1
    group by station, year, part
)
select
    station, year, part as month, length as days, amount::double as total,
    round(amount::double / length, 4) as mean,
    kept.bound(amount, variance, -1) as lower, kept.bound(amount, variance, 1) as upper,
    measured as measured_days, corrected as corrected_days, filled as filled_days,
    length - measured - corrected - filled as missing_days, doubtful as doubtful_days,
    kept.share(filled_amount, amount) as filled_percent,
    if(whole, worst, 'incomplete') as status, whole and conforming as conforms
from periods;

-- By WMO-No. 1203, a month's normal is the mean of its totals, and needs 80% of the years. The
-- annual normal is the sum of the twelve. It `conforms` if the totals of 80% of the years do.
create or replace macro kept.has_enough_years(years, first_year, last_year) as
5 * years >= 4 * (last_year - first_year + 1);

-- A station whose years give no normal has its long-term means instead, if any were loaded.
create or replace macro kept.normals_of(of_months, first_year, last_year) as table
with within as (
    from query_table(of_months)
    where (year = 1 or year between first_year and last_year) and total is not null
), each_month as (
    select
        station, long_term, month, count(total)::integer as years,
        if(long_term, years > 0, kept.has_enough_years(years, first_year, last_year)) as whole,
        case
            when long_term then if(bool_or(not conforms), false, null)
            when kept.has_enough_years(count(*) filter (conforms), first_year, last_year) then true
            when not kept.has_enough_years(count(total) filter (conforms is not false), first_year, last_year)
                then false
        end as valid,
        -- The year 1 is no leap year, but a quarter of those behind a long-term mean were.
        if(long_term and month = 2, 28.25 / 28, 1) as stretch,
        (stretch * sum(total)::double / years)::decimal(18, 3) as amount,
        (stretch * sum(filled_total)::double / years)::decimal(18, 3) as filled_amount,
        (stretch * sum(days) / years)::decimal(18, 6) as length,
        sum(doubtful_days) / years as doubtful,
        (sum(random_error * random_error)::double + sum(seasonal_error)::double ** 2) / years ** 2
            as variance,
        sum(lasting_error)::double / years as lasting
    from (
        select distinct station, year = 1 as long_term from query_table(of_months)
    ) cross join (select unnest(range(1, 13))::integer as month)
    left join (select *, year = 1 as long_term from within) using (station, long_term, month)
    group by station, long_term, month
), chosen as (
    from each_month semi join (
        select station, long_term from each_month group by station, long_term
        qualify row_number() over (partition by station order by count_if(whole) desc, long_term) = 1
    ) using (station, long_term)
), periods as (
    select
        station, long_term, month, min(years) as fewest,
        if(bool_and(whole), sum(amount), null) as normal,
        sum(filled_amount) as filled_normal, sum(length)::double as mean_days,
        sum(doubtful::decimal(18, 6)) as doubtful_days,
        sum(variance) + sum(lasting) ** 2 as whole_variance,
        if(bool_or(not valid), false, if(count(valid) = count(*), true, null)) as conforms
    from chosen
    group by grouping sets ((station, long_term, month), (station, long_term))
)
select
    station, month, normal::double as total, round(normal::double / mean_days, 4) as mean,
    kept.bound(normal, whole_variance, -1) as lower, kept.bound(normal, whole_variance, 1) as upper,
    if(long_term, null, fewest) as years, kept.share(filled_normal, normal) as filled_percent,
    case when normal is null then 'incomplete' when long_term then 'long_term_mean' else 'complete' end
        as status,
    if(long_term, null, first_year)::integer as from_year, if(long_term, null, last_year)::integer as to_year,
    if(normal is null, null, kept.share(doubtful_days, mean_days)) as doubtful_percent, conforms
from periods;

-- Each month and year against the normal. February's normal is for as many days as that year's.
create or replace macro kept.anomalies_of(of_months, first_year, last_year) as table
with paired as (
    select
        station, year, month, m.total,
        if(month = 2, n.mean * days, n.total)::decimal(18, 3) as normal
    from query_table(of_months) as m
    -- Long-term means are of unknown years, so nothing is compared with them.
    left join (from kept.normals_of(of_months, first_year, last_year) where from_year is not null) as n
        using (station, month)
    where year > 1
), periods as (
    select
        station, year, month, if(grouping(month) = 0, 1, 12) as needed,
        if(count(total) = needed, sum(total), null) as amount,
        if(count(normal) = needed, sum(normal), null) as usual
    from paired
    group by grouping sets ((station, year, month), (station, year))
)
select
    station, year, month, amount::double as total, usual::double as normal,
    (amount - usual)::double as anomaly, kept.share(amount - usual, usual) as anomaly_percent
from periods;

create or replace view kept.radiation_months as from kept.months('global_radiation');
create or replace view kept.sunshine_months as from kept.months('sunshine');

create or replace view monthly_totals as
select 'global_radiation' as variable, * from kept.totals_of('kept.radiation_months', true)
union all
select 'sunshine', * from kept.totals_of('kept.sunshine_months', true);
comment on view monthly_totals is 'Each month''s radiation [MJ/m²] and sunshine [h], with a 90% interval.';

create or replace view annual_totals as
select 'global_radiation' as variable, * exclude (month) from kept.totals_of('kept.radiation_months', false)
union all
select 'sunshine', * exclude (month) from kept.totals_of('kept.sunshine_months', false);
comment on view annual_totals is 'Each year''s radiation [MJ/m²] and sunshine [h], with a 90% interval.';

-- The standard period is the newest 30 years that end in a whole decade, and not after the year
-- `up_to`. If that is null, it is the last year whose December these months reach.
create or replace macro kept.standard_period(of_months, up_to) as table
select coalesce(up_to, max(year - (month < 12)::integer), 0) // 10 * 10 as last_year, last_year - 29 as first_year
from query_table(of_months);

create or replace view standard_normals as
with summed_months as materialized (from kept.radiation_months),
period as (from kept.standard_period('summed_months', null))
from kept.normals_of('summed_months', (select first_year from period), (select last_year from period));
comment on view standard_normals is 'Normals of radiation [MJ/m²] for the newest standard 30 years.';

create or replace view standard_anomalies as
with summed_months as materialized (from kept.radiation_months),
period as (from kept.standard_period('summed_months', null))
from kept.anomalies_of('summed_months', (select first_year from period), (select last_year from period));
comment on view standard_anomalies is 'Each month''s and year''s radiation against standard_normals.';

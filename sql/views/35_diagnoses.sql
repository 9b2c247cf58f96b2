-- The wording of every diagnosis of a whole record. The summary of a check, `heliofit flags`, the
-- drift report and the dashboard all take it from here.

-- The spans that the checks on whole records have flagged. A pause of 90 days ends a span.
create or replace view kept.diagnosed_spans as
with flags as (
    select
        station, date, value, evidence,
        case
            when check_name in ('dark_month', 'dim_quarter', 'dim_year') then 'too_low'
            when check_name = 'wrong_day'
                then if(variable = 'sunshine', 'sunshine', 'radiation')
                    || if(evidence > 0, '_late', '_early')
            else check_name
        end as cause
    from kept.flags_in_force
    where check_name in (
        'latitude_sign', 'wrong_unit', 'daylight_means', 'often_impossible', 'wrong_day',
        'dead_recorder', 'stuck_sensor', 'dark_month', 'dim_quarter', 'dim_year', 'clock',
        'shadow', 'tracker_off', 'shade_off'
    )
), telling as (
    -- A day that has a cause of its own needs no word on the symptoms.
    select *, date - lag(date) over (partition by station, cause order by date) > 90 as starts
    from (
        from flags
        qualify cause not in ('often_impossible', 'too_low') or not (
            bool_or(cause in ('wrong_unit', 'daylight_means', 'stuck_sensor', 'clock'))
                over (partition by station, date)
            or bool_or(cause = 'latitude_sign') over (partition by station)
        )
    )
), numbered as (
    select *, count(*) filter (starts) over (partition by station, cause order by date) as span
    from telling
)
select
    station, cause, min(date) as first_date, max(date) as last_date, count(distinct date) as days,
    case cause
        when 'too_low' then if(median(value) <= 0, 0, max(evidence))
        -- Clocks go round: 11 hours ahead and 11 hours behind are two hours apart.
        when 'clock' then round(
            atan2(sum(sin(evidence * pi() / 12)), sum(cos(evidence * pi() / 12))) * 12 / pi(), 6
        )
        else median(evidence)
    end as evidence
from numbered
group by station, cause, span
-- An hour of frost or of cleaning is no fault of the record.
having cause not in ('tracker_off', 'shade_off') or days >= 3;

-- What radiation is multiplied by when it is in one unit and is read in another.
create or replace view kept.unit_mistakes as
with units (unit, words, megajoules) as (
    values
        ('MJ/m2', 'MJ/m²', 1), ('W/m2', 'W/m²', 0.0864), ('langley', 'langleys', 0.04184),
        ('kWh/m2', 'kWh/m²', 3.6), ('J/cm2', 'J/cm²', 0.01), ('Wh/m2', 'Wh/m²', 0.0036),
        ('kJ/m2', 'kJ/m²', 0.001), ('0.1MJ/m2', 'tenths of MJ/m²', 0.1)
)
select
    meant.unit, meant.words || ' are read as ' || taken.words as mistake,
    taken.megajoules::double / meant.megajoules as factor
from units as meant, units as taken
where meant.unit != taken.unit and (
    taken.unit = 'MJ/m2'
    or taken.unit = 'W/m2' and meant.unit in ('MJ/m2', 'langley', 'J/cm2', 'Wh/m2')
    or meant.unit = 'MJ/m2' and taken.unit in ('kWh/m2', 'J/cm2')
    or meant.unit = 'W/m2' and taken.unit in ('langley', 'J/cm2')
);

create or replace view record_diagnoses as
with spans as (
    select
        spans.*, latitude, longitude,
        ' from ' || first_date || ' to ' || last_date as period,
        -- The brightest days of a sound record reach about 76% of H0.
        case
            when cause in ('wrong_unit', 'daylight_means') then evidence
            when cause = 'too_low' then evidence / 0.76
        end as factor,
        -- The wrong sign moves solar noon by twice the longitude.
        cause = 'clock' and cos(radians(15 * evidence - 2 * longitude)) > cos(radians(6))
            as fits_other_longitude
    from kept.diagnosed_spans as spans left join kept.stations using (station)
), explained as (
    select
        spans.*, mistakes, likeliest, unit,
        'load the file again with `--map COLUMN=global_radiation:' || unit || '`' as reload,
        'multiply each by the day length over 24 h, and load the file again' as rescale,
        'import the station again with the longitude ' || -longitude as move
    from spans left join lateral (
        select
            string_agg(mistake, ', or ' order by miss) as mistakes,
            arg_min(mistake, miss) as likeliest, arg_min(unit, miss) as unit
        from (
            select *, abs(ln(greatest(coalesce(spans.factor, 0), 1e-9) / known.factor)) as miss
            from kept.unit_mistakes as known
        )
        where miss < 0.2
    ) on true
), worded as (
    select
        *,
        case
            when cause = 'latitude_sign' then [
                'The seasons at ' || station || period || ' are those of the other hemisphere, '
                    || 'so its latitude seems to have the wrong sign',
                'Import the station again with the latitude ' || -latitude || '.'
            ]
            -- Near Greenwich, a wrong time zone moves noon by as much.
            when fits_other_longitude and abs(longitude) > 20 then [
                printf('The sun at %s is %.1f h out of step%s', station, abs(evidence), period)
                    || ', so its longitude seems to have the wrong sign',
                'To mend it, ' || move || '.'
            ]
            when cause = 'clock' then [
                printf(
                    'The clock of %s is %.1f h %s on days%s',
                    station, abs(evidence), if(evidence > 0, 'ahead', 'behind'), period
                ),
                'Check the time zone, and that each stamp ends its hour; then undo the load, and '
                    || 'load the file again with `--timezone` or `--stamps`.'
                    || if(fits_other_longitude, ' If the clock is right, ' || move || '.', '')
            ]
            when cause = 'shadow' then [
                'The pyranometer at ' || station || ' seems to be shaded in the '
                    || if(evidence > 0, 'morning', 'afternoon') || period,
                'Its clock seems right, since no light falls at night. Look for an obstruction to '
                    || 'the ' || if(evidence > 0, 'east', 'west') || ', and check that it is level.'
            ]
            when cause = 'wrong_unit' then [
                printf('Radiation at %s is about %.1f times too high%s', station, factor, period)
                    || ', so its unit seems to be wrong' || coalesce(', as when ' || mistakes, ''),
                'Check the unit and the logger''s multiplier.'
                    || coalesce(' If the unit is ' || unit || ', ' || reload || '.', '')
                    || if(factor < 3, ' If the values are means over the daylight hours, '
                        || rescale || '.', '')
            ]
            when cause = 'daylight_means' then [
                'Radiation at ' || station || ' is too high' || period || ', and most on short '
                    || 'days, so its unit seems to be W/m² over the daylight hours, not over 24 h',
                'To mend the values, ' || rescale || '.'
                    || coalesce(' If instead ' || likeliest || ', ' || reload || '.', '')
            ]
            when cause = 'often_impossible' then [
                printf(
                    'Radiation at %s is impossibly high on %.0f%% of the days%s',
                    station, 100 * evidence, period
                ),
                'The other days train no model either. Check the pyranometer, its cable and the '
                    || 'logger''s multiplier, and load the right values if you can.'
            ]
            when cause = 'too_low' and evidence < 0.005 then [
                'The pyranometer at ' || station || ' writes zeros' || period,
                'Check its cable and its logger. The zeros are filled like gaps.'
            ]
            when cause = 'too_low' then [
                printf(
                    'Radiation at %s is far too low%s: its brightest days reach %.0f%% of H0, '
                        || 'where a clear day has about 75%%',
                    station, period, 100 * evidence
                ),
                'Those days train no model. Check the pyranometer, the unit and the latitude.'
                    || coalesce(' If ' || likeliest || ', ' || reload || '.', '')
            ]
            when cause = 'dead_recorder' then [
                'The sunshine recorder at ' || station || ' seems to be dead: it writes zeros'
                    || period,
                'Check the recorder, and load the right values if you can. Until then the zeros '
                    || 'count as gaps; `heliofit accept --variable sunshine` vouches for them.'
            ]
            when cause = 'tracker_off' then [
                printf(
                    'The tracker at %s is off the sun on %d days%s: it reads no beam in sunshine',
                    station, days, period
                ),
                'Check the tracker''s power, clock and alignment, and the pyrheliometer''s window. '
                    || 'Those values of direct_normal are estimated like gaps.'
            ]
            when cause = 'shade_off' then [
                printf(
                    'The shade at %s is off on %d days%s: in sunshine, diffuse radiation is as '
                        || 'high as global', station, days, period
                ),
                'Set the ring or the ball to shade the dome. Those values of diffuse_radiation '
                    || 'are estimated like gaps.'
            ]
            when cause = 'stuck_sensor' then [
                'The pyranometer at ' || station || ' is stuck' || period
                    || ': it repeats one value for weeks',
                'Check the sensor and its logger, and load the right values if you can. Until '
                    || 'then those days are filled like gaps.'
            ]
            else [
                if(cause like 'sunshine%', 'Sunshine', 'Radiation') || ' at ' || station
                    || ' seems to be entered a day ' || if(evidence > 0, 'late', 'early') || period,
                'Undo the load, move those values to the day '
                    || if(evidence > 0, 'before', 'after') || ', and load the file again.'
            ]
        end as words
    from explained
)
select
    station, if(fits_other_longitude and abs(longitude) > 20, 'longitude_sign', cause) as cause,
    first_date, last_date, days, words[1] as problem, words[2] as remedy
from worded;
comment on view record_diagnoses is 'Faults of whole records, with their likely cause and remedy.';

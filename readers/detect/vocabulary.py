"""The words of headers, in English, Spanish, French, Portuguese, German and Indonesian.

Words are in lower case and without accents. A variable's own aliases are in `solar.variables`.
"""

import re

from ...solar.variables import MEASURES, RADIATION

ALIASES = {
    "station": "station id, station code, station number, stationid, station abbr, station, "
    "site id, site code, site, wmo id, wmo, wmo code, wmo number, station location, location, "
    "id, code, station kode, codigo station, poste number, indicativo, recordedfrom, eg gh id",
    "name": "name, station name, stationname, stationsname, site name, station nombre, "
    "station nome, station nom, station nama, nom usuel",
    "latitude": "latitude, lat, breite, geobreite, geogr breite, latitud, station latitude, "
    "lintang",
    "longitude": "longitude, lon, long, lng, lange, laenge, geolaenge, geogr laenge, longitud, "
    "station longitude, bujur",
    "altitude": "altitude, elevation, alt, elev, height, hohe, hoehe, stationshoehe, altitud, "
    "station height, station elevation, station altitude, station height masl, alti, elevasi",
    "climate": "climate, climate type",
    "network": "network",
    "utc_offset": "utc offset",
    "wind_height": "wind height, anemometer height, wind sensor height, wndht",
    "date": "date, datum, fecha, data, yyyymmdd, observation date, obs date, local date, "
    "tanggal, tgl, aaaammjj, aaaammdd, messdatum",
    "time": "time, timestamp, datetime, date time, time stamp, zeit, uhrzeit, zeitstempel, "
    "local time, observation time, valid time, period end, end time, time end, "
    "period start, start time, time start, timestamp end, timestamp start, observation period, "
    "obs time, obstime, obs datetime, fecha hora, "
    "data hora, date heure, datum zeit, datum uhrzeit, waktu, aaaammjjhh",
    "year": "year, yr, yyyy, jahr, ano, annee, tahun, thn, anio",
    "month": "month, mo, mon, mm, monat, mes, mois, year month, bulan, bln, aaaamm",
    "day": "day, dy, dd, tag, dia, jour, day month, hari",
    "day_of_year": "day year, doy, yday, jday, julian day, day number, dayofyear, julian, "
    "dia juliano",
    "hour": "hour, hr, hh, hhmm, hour ending, stunde, hora, heure, jam",
    "minute": "minute, minuto, menit",
    "element": "element, element id, element code, element name, element abbreviation, elem, "
    "variable, variable name, parameter, param, describedby, elemento, parametro, parametre, "
    "variavel, unsur, messgrosse, eg el abbreviation",
    "value": "value, obs value, obsvalue, data value, val, valor, valeur, wert, messwert, nilai",
    "unit": "unit, units, unidad, unidade, unite, einheit, satuan",
} | {name: variable.aliases for name, variable in MEASURES.items()}
"""Each role's headers. Where several columns could play a part, the earlier alias does."""

SYNONYMS = {
    word: meaning
    for meaning, words in {
        "temp": "temperature temperatur temperatura lufttemperatur suhu airt airtemp",
        "min": "minimum minima minimale minimo minimal mini low lo lowest terendah",
        "max": "maximum maxima maximale maximo maximal maxi maksimum maks high hi highest "
        "tertinggi",
        "radiation": "rad radn irradiance irradiation radiacao radiacion rayonnement strahlung "
        "strahl radiasi iradiasi irradiancia irradiacion irradiacao einstrahlung",
        "global": "globale glob glo",
        "diffuse": "diffus diffuser difusa difuso diffused",
        "direct": "directa directo directe direta direto direkt direkte beam",
        "solar": "solaire solare slr surya",
        "shortwave": "sw",
        "incoming": "downwelling downward down incident incidente",
        "duration": "duree duracion duracao dauer durasi lama lamanya dur",
        "hours": "hrs horas heures stunden",
        "humidity": "hum humedad umidade humidade umid umi humidite feuchte luftfeuchte "
        "luftfeuchtigkeit kelembaban kelembapan",
        "relative": "rel relativa relatif",
        "pressure": "luftdruck presion pressao pression tekanan",
        "atmospheric": "atmosferica atmospherique atm",
        "precipitation": "niederschlag niederschlagshohe precipitacion precipitacao "
        "precipitations lluvia chuva pluie hujan",
        "station": "stn stations estacion estacao stasiun",
        "number": "no nr num",
        "": "daily hourly monthly total tot sum mean avg average media mittel air amount of the "
        "de 2m measured observed medio med promedio moyenne moyen moy mittlere mittelwert "
        "tagesmittel tagessumme summe rata diaria diario journalier journaliere quotidien "
        "quotidienne harian del du do da la aire ar luft udara curah outside outdoor",
    }.items()
    for word in words.split()
}
"""The word that stands for each. An empty one adds nothing to a header's meaning."""

OPTIONAL = {
    "sunshine": ("duration", "hours"),
    RADIATION: ("incoming",),
    "diffuse_radiation": ("radiation", "solar", "solar radiation", "shortwave", "sky"),
    "direct_normal": ("solar", "shortwave"),
}
"""Words that may go with any alias of a role, and of no other: a duration of rain is not rain."""

_WHEN = r"(?:date|time|datetime|timestamp|period|interval|fecha|data|datum|utc|gmt|de|\d+)"
STARTS, ENDS = (
    re.compile(rf"(?:{_WHEN} )*(?:{words})(?: {_WHEN})*")
    for words in (
        "start|begin|from|von|beginn|debut|inicio|inicial|desde",
        "end|to|until|bis|ende|fin|fim|final|hasta",
    )
)
"""The headers of two columns that give a period's start and its end."""

BY_UNIT = ("insolation", "sol", "matahari")
"""These are sunshine in one language and radiation in another, so only a unit tells."""

OTHER_THINGS = re.compile(
    r"\b(soil|suelo|solo|boden|tanah|ground|grass|water|agua|eau|wasser|sea|indoor|inside|wet|"
    r"wind|viento|vento|vent|angin|gust|heat|batt\w*|panel|logger|"
    r"net[ao]?|nette|diff?us\w*|dhi|dni|direct[aeo]?|direta|direkt\w*|beam|uv\w?|par|ppfd|"
    r"long ?wave|lw\w*|refle\w+|outgoing|upwelling|albedo|extraterr\w+|toa|clear|clrsky|"
    r"poss?ible|potential|astronom\w+|theor\w+|teoric\w|tilt\w*|poa|"
    r"pot|netrad|rnet|rn|rso|clearsky|sw ?(?:out|up)|sw dif|humeda)\b"
)
"""Words which show that a column measures something other than a stored variable."""
REMARKS = re.compile(
    r"\b(sensor|gauge|pyranometer|screen|shelter|station|s n|serial|lgr|channel|raw|corrected"
    r"|auto\w*|manual|aws|utc|gmt|\d+ ?[ap]m|\d\d \d\d|24 ?h\w*|daily|hourly|mean|avg|total)\b"
)
"""Words which show that what stands in a header's brackets is no unit."""
NO_MEASUREMENT = re.compile(
    r"\b(flags?|qc|qf|qn|quality|code|status|source|count|max|min|hi|std|sd|zenith|azimuth|angle|"
    r"elevation|time|noon|rise|set|sunrise|sunset|sunday)\b"
)
"""Words which show that a column only accompanies a measurement."""
LOOKS_LIKE = {
    "sunshine": re.compile(
        r"sun|sonne|insol|ensol|soleil|helio|brillo|brilho|penyinaran|zonne"
        r"|\b(sol|ssh|sq|sdk|so h|inst?)\b|日照|일조|сияни"
    ),
    RADIATION: re.compile(
        r"radia|irrad|strahl|straling|rayonn|solar|solaire|pyran|piran|glob|insol|short ?wave|ghi"
        r"|rad\b|\b(rad|slr|glo|cglo|sw|rs|rg|sr)(\b|\d)|日射|辐射|일사|радиац"
    ),
}
"""Parts of headers that may name the two variables which no load may leave out quietly."""
COMPONENTS = {
    "diffuse_radiation": re.compile(r"\b(diff?us\w*|dhi|dif)\b"),
    "direct_normal": re.compile(r"\b(dni|bni|(dire[ck]?t\w*|beam) (\w+ )?norm\w*)\b"),
}
"""The same for the components. A "direct radiation" alone is as often that on the horizontal."""

_MONTHS = (
    "january enero janvier janeiro januar januari janner",
    "february febrero fevrier fevereiro februar februari pebruari",
    "march marzo mars marco marz maerz maret mrz mrt",
    "april abril avril",
    "may mayo mai maio mei",
    "june junio juin junho juni",
    "july julio juillet julho juli",
    "august agosto aout agustus agt ags",
    "september septiembre setiembre septembre setembro",
    "october octubre octobre outubro oktober",
    "november noviembre novembre novembro nopember",
    "december diciembre decembre dezembro dezember desember",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
"""The number of each month's name, in full or cut short."""

TOTALS = (
    r"(grand )?(totals?|totaux|means?|averages?|summe|mittel(wert)?|m[eé]dia|moyenne|somme|"
    r"promedio|suma|soma|jumlah|rata.rata)"
)
SUMMARIES = (
    rf"({TOTALS}|sum|avg|tot|m[aá]x(imum|im[ao])?|m[ií]n(imum|im[ao])?|ann?(u[ae]l)?|year|"
    r"monthly|jahr|a[nñ]o|ann[eé]e|tahunan)"
)
"""Patterns for the labels of rows and columns that sum up others."""

"""The usual names of columns and margins, in English, in other languages and in GIS exports."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

_FROM, _TO = "(from|origin|orig|source|src)", "(to|destination|dest|dst|target|sink)"
_ID = "(id|oid|fid|vid|index|code)"
_UNIT = "(in)?(s|secs?|seconds|mins?|minutes|h|hrs?|hours|days)?"
_QUANTITY = (
    "amount|quantity|qty|units|mass|volume|population|count|"
    "menge|anzahl|cantidad|quantité|quantità|quantidade|ilość|aantal|количество|数量"
)
_DISTANCE = "distances?|dist|distanz|entfernung|distancia|distanza|afstand|odległość|расстояние"
_LENGTH = "m|km|mi|meters|metres|kilometers|kilometres|miles"
_TIME = (
    "zeit|fahrzeit|reisezeit|dauer|minuten|stunden|tiempos?|duración|minutos|horas|temps|durée|"
    "tempos?|tempi|durata|minuti|duração|tijd|reistijd|czas|czasy|minuty|tid|aika|süre|idő|время|"
    "时间|時間|시간"
)

# For each role, patterns from the most telling name to the least.
USUAL_NAMES = {
    "source": (
        f"{_FROM}{_ID}|inputid|infid|start(vid|id|node)",
        f"{_FROM}s?",
        f"{_FROM}name",
        f"{_FROM}(zone|node|taz|place|city|point|location)(id)?",
        "von|quelle|origen|origine|origem|desde|herkomst|skąd|źródło|откуда|起点|出発地",
    ),
    "destination": (
        f"{_TO}{_ID}|nearfid|end(vid|id|node)",
        f"{_TO}s?",
        f"{_TO}name",
        f"{_TO}(zone|node|taz|place|city|point|location)(id)?",
        "nach|ziel|destino|destinazione|hasta|bestemming|dokąd|куда|终点|目的地",
    ),
    "time": (
        f"traveltime(p50)?{_UNIT}",
        f"(time|duration)s?{_UNIT}",
        f"(travel|drive|driving|transit|trip|total|lead)(time|duration)?{_UNIT}",
        f"total(travel|drive|walk|truck|transit)time{_UNIT}",
        "seconds|minutes|hours|days",
        _TIME,
    ),
    "cost": ("(unit)?costs?(perunit)?", "price", "kosten|costos?|costes?|coûts?|custos?|koszty?"),
    "capacity": (
        "capacity|capacities",
        "limit",
        "kapazität|capacidad|capacité|capacità|capacidade|capaciteit|pojemność",
    ),
    "supply": (
        "suppl(y|ies)",
        "stock|available|availability|inventory",
        "angebot|vorrat|bestand|oferta|disponibilidad|disponibilidade|offre|disponibilités?|"
        "offerta|disponibilità|aanbod|voorraad|podaż|zapasy?|nabídka|ponuka|kínálat|utbud|tilbud|"
        "udbud|tarjonta|arz|persediaan|penawaran|запасы?|предложение|προσφορά|供给|供应量?|产量|供給量?|공급량?",
    ),
    "demand": (
        "demands?",
        "needs?|required|requirements?",
        "nachfrage|bedarf|demandas?|demandes?|besoins?|domanda|richiesta|procura|vraag|popyt|"
        "zapotrzebowanie|poptávka|dopyt|kereslet|efterfrågan|etterspørsel|efterspørgsel|kysyntä|"
        "talep|cerere|permintaan|потребност[ьи]|спрос|попит|ζήτηση|需求量?|销量|需要量?|수요량?",
    ),
    "room": ("room|beds|seats|spaces",),
    "head count": (
        "people|persons|residents|inhabitants|households|pupils|students|patients|evacuees|pop|"
        "vehicles|trucks|crews|orders|pallets|tonnes|tons|load|einwohner|stück",
    ),
    "roads": ("roads?|streets?|edges|links|lines|network",),
    "wait": ("waits?|delays?",),
    "amount": (f"{_QUANTITY}|weight|value",),
    "quantity": (_QUANTITY,),  # an amount that could not be a time as well
    "name": ("names?|labels?", "id", "place|location|site", "nombre|nom|nome|naam|nazwa|название"),
    "node": ("(nearest)?(node|vertex|junction)(id)?", "osmid"),
    "code": ("code|zone|zip|zipcode|postcode|geoid|key",),
    "row number": (
        r"id|fid|gid|oid|uid|objectid|ogcfid|index|idx|unnamed\d*|(index)?level\d+|seq|"
        r"row(id|nr|no|num|number)?|no|nr|lp",
    ),
    "remarks": ("remarks?|notes?|comments?|descriptions?|details|directions|instructions",),
    "closed": ("(is)?(closed|blocked|disabled|inactive)|gesperrt|geschlossen",),
    "open": ("(is)?(open|active|enabled|allowed|passable|operational|inservice)",),
    "status": ("(operating|operational|road|route|site|station)?status|access",),
    "modes": ("modes|alloweduses|othertags",),  # who may use a road, in words that are not read
    "total": (
        "(grand)?totals?|sum|\u03c3|summe|gesamt|suma|somme|totale|totaal|razem|итого|合计|合計",
    ),
    # Words that may as well name a place in a matrix, so they count only beside other evidence.
    "likely source": (
        "(depot|warehouse|supplier|plant|factory|facility)(id|oid|name)?",
        "start|u|anode",
        "name",
    ),
    "likely destination": (
        "(customer|client|store|shop|market|city|town)(id|name)?",
        "end|v|bnode",
    ),
    "distance": (f"(total|near)?(({_DISTANCE}|length)({_LENGTH})?|km|(kilo)?met(er|re)s|miles)",),
    "plan": ("plan|shipments?|shipped|variables?|decisions?|flows?|allocations?|quantit(y|ies)",),
    "measure": ("weights?|values?|impedance",),
    # What pgRouting and QNEAT3 add up along a path, be it time or length.
    "path total": ("aggcost|totalcost",),
    "path part": ("(entry|network|exit)cost|.*rank|shapelength",),
}
_TIME_WORD = rf"times?|duration|minutes|mins?|seconds|secs?|hours|hrs|tt|eta|{_TIME}"
_SPEED = (
    r"speed|velocity|geschwindigkeit|velocidade?|vitesse|velocita|snelheid|predkosc|скорость|速度|"
    r"(?<![a-z])(kph|kmh|kmph|mph|km/h|m/s|spd)(?![a-z])"
)
_MOMENT_WORD = "start|end|departure|arrival|depart|arrive|wait|waiting|service|stamp|date|window"
_PERSONAL = (
    "e?mails?|courriel|correo|phones?|telephone|tel|telefono?|mobile|fax|contact|ssn|passport|iban"
)
SHAPEFILE_LETTERS = 10  # that it keeps of a column's name
ID_SUFFIX = re.compile(r"(?i:[\W_][of]?id)$|[a-z]O?I[dD]$")


def _unaccented(text: str) -> str:
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def words_in(name: str) -> set[str]:
    """Without case and accents, split at punctuation, digits and capitals as in camelCase."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return set(re.findall(r"[^\W\d_]+", _unaccented(spaced).casefold()))


@cache
def pattern_of(usual: str) -> re.Pattern[str]:
    return re.compile(_unaccented(usual).casefold())


def column_key(name: Any) -> str:
    """A name without its case, accents, spacing, punctuation and bracketed unit."""
    return _key_of(str(name)[:100])


@lru_cache(4096)
def _key_of(text: str) -> str:
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", _unaccented(text).casefold())


def has_role(name: Any, *roles: str) -> bool:
    return _has_role(column_key(name), roles)


@lru_cache(4096)
def _has_role(key: str, roles: tuple[str, ...]) -> bool:
    return any(pattern_of(usual).fullmatch(key) for role in roles for usual in USUAL_NAMES[role])


def is_id(name: Any) -> bool:
    """Whether a column of this name numbers things, and measures nothing."""
    if not isinstance(name, str):
        return False
    return name in ("", "#") or has_role(name, "row number") or bool(ID_SUFFIX.search(name))


def is_mere_name(label: Any) -> bool:
    """Text that can only name a place: it starts with a letter, and has no role in a table."""
    if type(label) is not str or not label[:1].isalpha() or ID_SUFFIX.search(label):
        return False
    return not any(map(_any_role().fullmatch, (_key_of.__wrapped__(label[:100]), *words_in(label))))


@cache
def _any_role() -> re.Pattern[str]:
    roles = "supply demand total source destination time cost capacity distance remarks name code"
    usual = (each for role in (*roles.split(), "row number") for each in USUAL_NAMES[role])
    return pattern_of("|".join([*usual, "na|nan|inf|infinity|none|null|mean|average|min|max"]))


def is_personal(name: Any) -> bool:
    """Whether the column holds people's details, which label no output unless that is asked for."""
    return any(map(pattern_of(_PERSONAL).fullmatch, words_in(str(name)[:100])))


@lru_cache(4096)
def speaks_of_time(name: str) -> bool:
    """Whether one of the name's words is a span of time, as in `car_time`."""
    words = words_in(name[:100])
    if len(name) == SHAPEFILE_LETTERS and len(last := name.lower().rpartition("_")[2]) > 1:
        words = words | {
            w for w in ("time", "duration", "minutes", "seconds") if w.startswith(last)
        }
    is_span, is_moment = pattern_of(_TIME_WORD).fullmatch, pattern_of(_MOMENT_WORD).fullmatch
    return any(map(is_span, words)) and not any(map(is_moment, words))


def speaks_of_speed(name: str) -> bool:
    """As `maxspeed` and `limit (km/h)` do, but not `time_at_free_speed`."""
    has_word = pattern_of(_SPEED).search(_unaccented(name[:100]).casefold()) is not None
    return has_word and not speaks_of_time(name)

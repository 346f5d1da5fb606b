"""The usual names of columns, and of rows that are not data."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

# Each entry pairs the words for an edge's start with the words for its end.
_END_WORDS = [
    tuple(frozenset(side.split()) for side in entry.split("/"))
    for entry in (
        "source src / target tgt dst dest destination sink",
        "origin orig ori origine origen origem / destination dest destino destinazione",
        "from / to",
        "o / d",
        "home residence / work workplace",
        "departure dep / arrival arr",
        "start / end",
        "sender / receiver recipient",
        "von / nach",
        "quelle herkunft start / ziel",
        "wohnort / arbeitsort",
        "van / naar",
        "depart / arrivee",
        "node1 id1 / node2 id2",
        "init / term",
        "u / v",
        "i / j",
    )
]
SOURCE_WORDS = frozenset().union(*(sources for sources, _ in _END_WORDS))
TARGET_WORDS = frozenset().union(*(targets for _, targets in _END_WORDS))


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# Alone, these are as likely to head times as places.
_NEED_A_NOUN = _set("start departure dep depart")
_NOT_AN_ID = _set(
    "lat latitude lon lng long longitude x y date time year month day hour at delay pop population "
    "count total"
)
_WEIGHT_WORDS = _set(
    "weight weights count counts flow flows passengers pax trips traffic seats flights commuters "
    "travellers travelers volume jobs workers people persons contacts journeys visitors migrants "
    "movements frequency anzahl pendler passagiere gewicht flux poids passagers pasajeros viajes "
    "flujo peso aantal"
)
_WEIGHT_NAMES = _set("w n value total freq edgew obsvalue number amount nombre")
_NOT_A_WEIGHT = _set("id code price cost share rate percent pct floor ceiling rank margin moe type")
_TIME_WORDS = _set(
    "time date day weekday week month year hour minute quarter period season timestamp datetime "
    "epoch timestep step t ts ds dt yr fecha periodo hora datum jahr monat annee mois anno jaar"
)
_UNIT_WORDS = _set("unit units uom measure measures meas metric indicator variable statistic")
_CATEGORY_WORDS = _set(
    "sex gender age mode purpose class category group type kind status level segment relation layer"
)
_JOURNEY_MEASURES = _set("distance dist km miles length duration seconds minutes fare speed toll")
_MEASURE_WORDS = _JOURNEY_MEASURES | _set(
    "error se cv sd lat latitude lon lng long longitude x y pop population area"
)
_ID_WORDS = _set(
    "id code ref reference no nr key index idx fips geoid iata icao taz zone node zip ags nuts iso"
)
_PLACE_WORDS = _set("state county tract district region municipality station patch place geo")
NODE_NAMES = {
    "node": _set("node id nodeid code iata iatacode icao fips geoid zone zoneid airport key"),
    "name": _set("name label nodename airportname title nom nombre"),
    "latitude": _set("latitude lat latitudedeg intptlat breitengrad latitud"),
    "longitude": _set("longitude lon lng long longitudedeg intptlong langengrad longitud"),
}
_POPULATION = re.compile(
    r"(total|tot|resident|census|estimated|est|n|num|numberof|\d+)*"
    r"(populations?|popn?|residents|inhabitants|people|persons|einwohner(zahl)?|bevolkerung"
    r"|habitante?s|poblacion|popolazione|populacao|inwoners|bevolking)"
    r"(total|tot|totale|size|count|estimate|est|census|in|\d+)*"
)
_IN_MULTIPLES = re.compile(r"(?i)thousand|million|(?<!2)000|\b(k|m|mio|tsd|per|percent)\b|%")

SURE_TOTAL = (
    r"(?i)^((grand|row|column|col|sub)[ _-]?)?"
    r"(totals?|totale|totaal|gesamt|gesamtergebnis|insgesamt|summe|total général):?$"
)
POSSIBLE_TOTAL = r"(?i)^(sum|all|alle|ensemble)$|^(total|all|sum of)[ _:]|[ _]total$"
"""These may be ids: SUM and ALL are airports. They count as totals only if they add up."""
ALL_CATEGORIES = re.compile(
    rf"{SURE_TOTAL}|^(all|overall|alle|ensemble|_t|tot|both sexes|persons)$"
    r"|^(total|all)[ _:]|[ _]total$"
)
DATE = re.compile(
    r"((19|20)\d\d([-/.])\d\d?\3\d\d?|\d\d?([-/.])\d\d?\4(19|20)\d\d)(?!\d)|\d\d?/\d\d?/\d\d( |$)"
    r"|(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])$|(19|20)\d\d(-?[QMW]\d\d?|-\d\d)$"
    r"|\d\d?:\d\d(:\d\d)?$"
)
YEAR = re.compile(r"(19|20)\d\d")
FOOTNOTE = re.compile(
    r"(?i)^((data )?(sources?|notes?|footnotes?|quelle|fuente|fonte|bron|stand)\s*:|©|\*+\s|†)"
)
DASHES = ("-", "–", "—")
SPREADSHEET_ERROR = r"^#(N/A|NV|[A-Z/0]+[!?])$"
NO_STORED_VALUE = "#FORMULA!"
"""Stands in a workbook's cell for a formula that was never calculated."""
UNCALCULATED = "is a formula with no stored value. Open the workbook in a spreadsheet, and save it."


def without_accents(text: str) -> str:
    """The text without combining marks and invisible characters."""
    parts = unicodedata.normalize("NFKD", text)
    return "".join(part for part in parts if unicodedata.category(part) not in ("Mn", "Cf"))


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """A heading's words, in lower case, without accents or a remark in brackets."""
    plain = without_accents(name)
    plain = re.sub(r"\(.*?\)|\[.*?\]", " ", plain)
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain)
    plain = re.sub(r"(?i)^(from|to|source|target|origin|dest)(?=node|id$)", r"\1 ", plain)
    plain = re.sub(r"(?i)(node)(?=id$)", r"\1 ", plain)
    plain = re.sub(r"[ _](?=[12]$)", "", plain)
    plain = re.sub(r"(?i)(?<![a-z])(origin|destination)s(?![a-z])", r"\1", plain)
    return tuple(re.findall(r"[^\W_]+", plain.casefold()))


def squeezed(name: str) -> str:
    return "".join(words(name))


def end_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    """The pairs of headings that may be an edge's source and target."""
    pairs: list[tuple[str, str]] = []
    for source_words, target_words in _END_WORDS:
        sources, targets = _ends(names, source_words), _ends(names, target_words)
        found = [
            (rest, source, target)
            for source, rest in sources
            for target, other_rest in targets
            if rest == other_rest and source != target
            if rest or squeezed(source) not in _NEED_A_NOUN or squeezed(target) == "ziel"
        ]
        bare = [pair for pair in found if not pair[0]]
        pairs += [(source, target) for _, source, target in bare or found]
    if pairs:
        return list(dict.fromkeys(pairs))
    unpaired = [
        [name for name in names if squeezed(name) in side and len(squeezed(name)) > 1]
        for side in (SOURCE_WORDS - _NEED_A_NOUN, TARGET_WORDS)
    ]
    return [(source, target) for source in unpaired[0] for target in unpaired[1]]


def side_of(name: str) -> int:
    """−1 if a heading speaks of an edge's start, 1 if of its end, and otherwise 0."""
    heading = set(words(name))
    return bool(heading & TARGET_WORDS) - bool(heading & SOURCE_WORDS)


def sides_of(one: str, other: str) -> tuple[int, int]:
    """Each heading's `side_of`. Two such as area1_name and area2_name have sides as a pair."""
    if one.replace("1", "2") == other != one:
        return -1, 1
    if other.replace("1", "2") == one != other:
        return 1, -1
    return side_of(one), side_of(other)


def names_an_end(name: str) -> bool:
    return side_of(name) != 0 or any(re.fullmatch(r"[^\W\d]{3,}[12]", w) for w in words(name))


def names_a_time(name: str) -> bool:
    return _has_word(name, _TIME_WORDS) and "per" not in words(name)


def names_a_unit(name: str) -> bool:
    return _has_word(name, _UNIT_WORDS)


def names_a_category(name: str) -> bool:
    return _has_word(name, _CATEGORY_WORDS)


def names_an_id(name: str) -> bool:
    return (
        squeezed(name) in NODE_NAMES["node"] | _PLACE_WORDS or _has_word(name, _ID_WORDS)
    ) and not names_a_quantity(name)


def names_a_quantity(name: str) -> bool:
    """Whether a node table's heading is that of a count, a coordinate or a time."""
    return bool(population_names([name]) or weight_names([name])) or squeezed(name) in (
        _TIME_WORDS | (_MEASURE_WORDS - {"area"})
    )


def names_no_traffic(name: str) -> bool:
    """Whether a heading is that of a code, a category, a price, a distance or the like."""
    kinds = _NOT_A_WEIGHT, _CATEGORY_WORDS, _MEASURE_WORDS, _ID_WORDS - {"no", "nr", "index"}
    if any(word.endswith(("id", "code", "duration", "distance", "time")) for word in words(name)):
        return True
    # A lone share or rate may well be the weight.
    return _has_word(name, frozenset().union(*kinds) - {"share", "rate", "percent", "pct"})


def names_traffic(name: str) -> bool:
    return not _WEIGHT_WORDS.isdisjoint(words(name))


def names_a_journey_measure(name: str) -> bool:
    """Whether a heading's last word makes it a time or a length, as in free_flow_time."""
    return not (_JOURNEY_MEASURES | {"time"}).isdisjoint(words(name)[-1:])


def weight_names(names: Sequence[str]) -> list[str]:
    """The headings that may be an edge's weight. One called `weight` has no rival."""
    if plain := [name for name in names if squeezed(name) == "weight"]:
        return plain
    return [
        name
        for name in names
        if squeezed(name) in _WEIGHT_NAMES
        or (
            names_traffic(name)
            and _NOT_A_WEIGHT.isdisjoint(words(name))
            and not _is_ratio(words(name))
        )
    ]


def population_names(names: Sequence[str]) -> list[str]:
    """The headings that may count a node's people. One called `population` has no rival."""
    plain = [name for name in names if name.casefold() == "population"]
    return plain or [
        name
        for name in names
        if _POPULATION.fullmatch(squeezed(name)) and not _IN_MULTIPLES.search(name)
    ]


def is_usual_header(cells: Sequence[str]) -> bool:
    """Whether a row reads like the header of an edge list or of a node table."""
    usual = _set("beta delta population hgeocode wgeocode").union(*NODE_NAMES.values())
    return len(usual.intersection(map(squeezed, cells))) >= 2 or bool(end_pairs(cells))


def _has_word(name: str, wanted: frozenset[str]) -> bool:
    return not wanted.isdisjoint(word.rstrip("0123456789") for word in words(name))


def _is_ratio(heading: tuple[str, ...]) -> bool:
    return "per" in heading and heading[-1] not in ("day", "week", "month", "year")


def _ends(names: Sequence[str], side: frozenset[str]) -> list[tuple[str, tuple[str, ...]]]:
    """The headings with one of these words, each with its other words."""
    return [
        (name, tuple(word for word in words(name) if word not in side))
        for name in names
        if side.intersection(words(name)) and _NOT_AN_ID.isdisjoint(words(name))
    ]

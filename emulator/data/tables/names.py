"""Works out what a column holds from the words in its header."""

import re
from dataclasses import dataclass

from emulator.data.files.table import plain, spaced, words
from emulator.data.source import Role
from emulator.data.subject import LOAD, PRICE, Subject

_ROLE_WORDS: dict[Role, re.Pattern[str]] = {
    "forecast": re.compile(
        r"fore?cast|fcst|predict|progno|pr[eé]vision|day ?ahead|\bda\b|\bplanned|\bexpected"
        r"|projected|scheduled|estimat|\bmtlf\b|\byhat\b|^dam$|\bdam (?=price|lb?mp|spp)|予測|予想"
    ),
    "actual": re.compile(r"actual|observ|measur|reali[sz]|meter|real ?time|\brtm?\b|\bist\b|実績"),
}
_SECOND_BEST = re.compile(
    r"(hour|week|month|year) ahead|intraday|residual|\bnet\b|pump|incl|adjusted|imputed|most recent|\bp[159]0\b"
    r"|\b(min|max|lower|upper|peak)\b"
)
_NOT_A_QUANTITY = re.compile(
    r"temp|error|\b(pt)?id\b|\b(index|unnamed|gmt|offset|code|version|status|nbr)\b|humid|percent|flag"
    r"|\b(m ?va ?r?|kv|hz|deg|high|low)( [fc])?$|^(year|month|day|hour|minute|weekday|week|node|type|no|load zone)$"
)
MONEY = re.compile(r"[$€£¥₹¢]|(/|\bper )\s*[kmg]wh", re.I)
_NOT_POWER = re.compile(r"price|lb?mp|cost|tariff|\b(eur|usd|gbp|aud|cad|chf|jpy)\b")
_NOT_LOAD = re.compile(r"generation|interchange|solar|wind|\bpv\b|response|\bshed|factor|供給|太陽光")
_PART_OF_PRICE = re.compile(r"congest|loss|component|system energy|\b(mc[cel]|mlc|mec|m?ghg|[ec]c)\b")
_NOT_PRICE = re.compile(r"volume|quantity|generation|\b[kmg]w\b")
_POWER_UNIT = re.compile(r"\b[kmg]wh?\b")
_PLAIN_WORDS = frozenset(
    words(
        "total system hourly current electric electricity power value values in per of the average avg mean "
        "kw mw gw kwh mwh gwh mwhr spot market locational marginal settlement point eur usd gbp aud"
    )
)
ZONE_WORDS = re.compile(
    r"\b(zone|name|area|region|regionid|ba|authority|respondent|country|location|site|meter|feeder"
    r"|p?node|hub|bus|settlement point)\b"
)


def role_of(name: str) -> Role | None:
    """Return "forecast" or "actual" if a header or a file's name suggests one of them and not the other."""
    text = spaced(name)
    named = [role for role, pattern in _ROLE_WORDS.items() if pattern.search(text)]
    return named[0] if len(named) == 1 else None


def qualifiers(title: str, subject: Subject) -> list[str]:
    """Return the words of a header that narrow it, such as a place: all but those for the quantity, role and unit."""
    name = spaced(title)
    for pattern in _ROLE_WORDS.values():
        name = re.sub(rf"\w*?(?:{pattern.pattern})(?:(?<! )\w*)", " ", name)
    return [word for word in name.split() if word not in subject.words and word not in _PLAIN_WORDS]


def is_zone(text: str, zone: str) -> bool:
    """Whether a cell names the zone, perhaps after its kind, as in BZN|CH."""
    return plain(zone) in (plain(text), plain(text.rpartition("|")[2]))


def zone_fit(title: str, zone: str, subject: Subject) -> int:
    """Score a header: 2 if it names the zone and nothing else, 1 if it has the zone among other words, and else 0."""
    if is_zone(title, zone) or "".join(qualifiers(title, subject)) == plain(zone):
        return 2
    unspaced = re.search("[\u3041-\u9fff]", zone)  # Japanese and Chinese put no spaces between words
    return int(plain(zone) in plain(title) if unspaced else f" {spaced(zone)} " in f" {spaced(title)} ")


@dataclass(frozen=True)
class HeaderMeaning:
    """What a header says about a column that could hold the wanted quantity.

    `second_best` marks a variant that is seldom the one wanted, such as "net load" or "week ahead". An `unqualified`
    header has no word that narrows it, such as a place.
    """

    names_subject: bool
    has_role: bool
    has_unit: bool
    second_best: bool
    unqualified: bool

    @property
    def informative(self) -> bool:
        return self.names_subject or self.has_role or self.has_unit

    @property
    def certain(self) -> bool:
        return self.unqualified and (self.names_subject or self.has_role)

    @property
    def score(self) -> int:
        return 8 * self.names_subject + 4 * self.has_role + 2 * (not self.second_best) + self.has_unit


def interpret_header(title: str, subject: Subject, header: tuple[str, ...]) -> HeaderMeaning | None:
    """Interpret the header `title`, or return None if it names another quantity. `header` is the whole header row."""
    name = spaced(title)
    own = set(words(title))
    if subject.is_price:
        in_parts = any(_PART_OF_PRICE.search(spaced(other)) for other in header)
        part = _PART_OF_PRICE.search(name) or (in_parts and "energy" in own)
        foreign = part or (not PRICE.words & own and (LOAD.words & own or _NOT_PRICE.search(name)))
    else:
        other = _NOT_LOAD.search(name) if subject.kind == "load" else (LOAD.words - subject.words) & own
        foreign = other or _NOT_POWER.search(name) or MONEY.search(title) or (PRICE.words - {"spp"}) & own
    if foreign or _NOT_A_QUANTITY.search(name) or "%" in title or (subject.must_name and not subject.words <= own):
        return None
    has_unit = MONEY.search(title) if subject.is_price else _POWER_UNIT.search(name)
    return HeaderMeaning(
        names_subject=bool(subject.words & own),
        has_role=bool(role_of(title)),
        has_unit=bool(has_unit),
        second_best=bool(_SECOND_BEST.search(name)),
        unqualified=not qualifiers(title, subject),
    )

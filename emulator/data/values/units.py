"""Recognises the unit and the currency written in a header, a cell or a title."""

import re
import unicodedata
from dataclasses import dataclass

from emulator.data.files.table import words

_SYMBOLS = {"": "", "k": "k", "m": "M", "g": "G", "t": "T"}
_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_MULTIPLES = {"": 1.0, "千": 1e3, "천": 1e3, "万": 1e4, "萬": 1e4, "만": 1e4, "百万": 1e6, "億": 1e8, "亿": 1e8}
_SPELLINGS = (
    (r"(?i)(?:(k)ilo|(m)ega|(g)iga|(t)era)[ -]?watts?", r"\1\2\3\4W"),
    (r"(?i)(?<=/)\s*([kmg]) (?=wh)", r"\1"),
    (r"(?i)(?:(?<=\bin )|(?<=[(\[]))([kmg]) (?=wh?\b)", r"\1"),
    (r"(?i)\bwatt(s\b|(?=[ -]?hour))", "W"),
    (r"(?i)(?<=w)[ ·.*/_-]?h(ours?|rs?)?(?![a-z])", "h"),
    ("千瓦", "kW"),
    ("兆瓦", "MW"),
    ("кВт", "kW"),
    ("МВт", "MW"),
    ("ГВт", "GW"),
    ("(?<=W)[ ·.*]?[ч时時]", "h"),
)
_WORD = re.compile(r"(.*?)([kmgt]?)w(h?)(?:平均|med|avg?)?")
_NO_MULTIPLE = re.compile(r"[a-z0-9]*|.*(実績|需要|[値量力荷])")
_UNKNOWN = re.compile(
    r"(?i:(?<![^\W_])(thousand|[mb]illion|hundred|tausend|millier|lakh|crore)(s|[)\]]|$)"
    r"|(?<![^\W_])(thousand|[mb]illion|hundred|tausend|lakh|crore|mio|tsd|mrd|mln|mil|тыс|млн)[\W_]*[kmg]?w"
    r"|(?<![a-z])[x×*] ?1[0,.]*0(?!\d)|(?<![\d.])10 ?(\^|\*\*)|\b1e\d|(?<![\d,.])000s?\b"
    r"|((?<![\d.,])10[,.]?00+|\b1[,.]?000|[(\[]\s*(in )?10+\d?) ?[kmg]w|(?<![\d.])10+[kmg]w"
    r"|[(\[](mu|[kmgt]j|p\.?u\.?|\w{0,2}btu|\w?toe)[)\]]|(?<![a-z])(mm?|k)[kmg]wh?\b)"
    r"|(?<![A-Za-z])(h|da|c|d|μ|u|n|P)Wh?\b"
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_CURRENCIES = {"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "円": "JPY", "₹": "INR"}
_CODES = "usd eur gbp aud cad nzd chf jpy cny inr nok sek dkk pln czk huf ron bgn uah brl mxn zar sgd krw"
_HUNDREDTHS = {"c", "ct", "cts", "cent", "cents", "p", "pence", "øre", "öre", "ore", "rp"}


@dataclass(frozen=True)
class UnitOfMeasure:
    """Multiplying by `factor` converts a value to MW, to MWh if the unit is an `energy`, or to a price per MWh."""

    name: str
    factor: float
    energy: bool = False


class UnknownUnitError(ValueError):
    """A text gives a unit or a scale, such as "x1000 kW", that cannot be converted safely."""


def _respelled(text: str) -> str:
    """The text with its units in their usual spelling, so that "kilowatt-hour" becomes "kWh"."""
    text = unicodedata.normalize("NFKC", text)
    for spelling, usual in _SPELLINGS:
        text = re.sub(spelling, usual, text)
    return text


def power_unit(text: str) -> UnitOfMeasure | None:
    text = _respelled(text)
    if _UNKNOWN.search(text):
        raise UnknownUnitError(text)
    for part in (*_BRACKETS.findall(text), text):
        names = words(part)
        for at, word in enumerate(names):
            if not (found := _WORD.fullmatch(word)):
                continue
            lead, prefix, hours = found.groups()
            if prefix in ("", "t") and (lead or not (prefix or hours or _means_watts(names, at, part != text))):
                continue
            if not lead and at and (before := names[at - 1]) and (before in _MULTIPLES or _is_numeral(before[-1])):
                lead = before
            multiple = max((name for name in _MULTIPLES if lead.endswith(name)), key=len)
            rest = lead.removesuffix(multiple)
            unknown = rest not in ("", "a") if part != text else not multiple and not _NO_MULTIPLE.fullmatch(rest)
            if unknown or (multiple and (rest[-1:].isdigit() or _is_numeral(rest[-1:]))):
                raise UnknownUnitError(text)
            name = f"{multiple}{_SYMBOLS[prefix]}W{hours}"
            return UnitOfMeasure(name, _PREFIXES[prefix] * _MULTIPLES[multiple], bool(hours))
    return None


def _is_numeral(character: str) -> bool:
    return not character.isascii() and character.isnumeric()


def _means_watts(names: list[str], at: int, in_brackets: bool) -> bool:
    """Whether a lone "W" in a header means watts. It could also mean west."""
    after_power = at == len(names) - 1 and at > 0 and names[at - 1] in ("power", "load", "demand", "in")
    return after_power or len(names) == 1 or (in_brackets and at == len(names) - 1)


def price_unit(text: str) -> UnitOfMeasure | None:
    names = words(_respelled(text).replace("¢", " cent "))
    per = next((name for name in names if re.fullmatch(r".*[kmg]wh(r|our)?", name)), None)
    if _UNKNOWN.search(text) or (per is None and {"cent", "cents", "pence"} & set(names)):
        raise UnknownUnitError(text)
    if per is None:
        return None
    prefix = per[per.rindex("wh") - 1]
    before = names[: names.index(per)]
    hundredths = not _HUNDREDTHS.isdisjoint(before[-2:])
    name = f"{'hundredths' if hundredths else ''}/{_SYMBOLS[prefix]}Wh"
    return UnitOfMeasure(name, (0.01 if hundredths else 1) / _PREFIXES[prefix])


def currency_of(text: str) -> str | None:
    """Return the ISO code of the currency that a text names. A dollar sign alone is taken for the US dollar."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z]{3})|(?i:(?<=price|preis))", " ", text)  # as in SpotPriceEUR or spotpriceeur
    codes = [name.upper() for name in words(parted) if name in _CODES.split()]
    if dollar := re.search(r"\b(A|AU|C|CA|NZ|R)\$", text):
        codes.append({"A": "AUD", "C": "CAD", "N": "NZD", "R": "BRL"}[dollar[1][0]])
    return next(iter([*codes, *(code for sign, code in _CURRENCIES.items() if sign in text)]), None)


def in_titles(titles: str) -> list[str]:
    """Return the parts of title rows that could state a unit."""
    stated = re.findall(r"(?i)(?:\bin |\bunits?\W+)((?:\S+ ){0,2}?\S*w\S*(?: hours?)?|thousands|millions)", titles)
    return [f"({part})" for part in (*stated, *_BRACKETS.findall(titles)) if re.search("(?i)w|thousand|million", part)]

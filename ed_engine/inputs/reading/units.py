"""Units of measure, as headings write them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ed_engine.inputs.reading.words import QUANTITY, plain
from ed_engine.model import Floats

_MEGA = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6, "kilo": 1e-3, "mega": 1.0, "giga": 1e3}
_HOURS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / 60),
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1 / 3600),
    **dict.fromkeys(("d", "day", "days"), 24.0),
    **dict.fromkeys(("wk", "wks", "week", "weeks"), 168.0),
}
_SHARES = {"%": 0.01, "percent": 0.01, "percentage": 0.01, "pct": 0.01, "pu": 1.0, "share": 1.0, "fraction": 1.0}
_CENTS = ("¢", "ct", "cent", "cents")
# Each measure of fuel, as so many of the one in which such fuel is priced.
_FUELS = {
    **{"btu": (1e-6, "MMBtu"), "mmbtu": (1.0, "MMBtu"), "kcal": (1e-6, "Gcal"), "gcal": (1.0, "Gcal")},
    **{"kj": (1e-6, "GJ"), "mj": (1e-3, "GJ"), "gj": (1.0, "GJ"), "tj": (1e3, "GJ")},
    **{name: (1.0, name) for name in ("fuel", "kg", "tonne", "litre", "gal", "bbl", "mcf", "mscf")},
}
_MULTIPLES = {"万": 1e4, "萬": 1e4, "만": 1e4, "千": 1e3, "thousand": 1e3, "million": 1e6, "000": 1e3}
_CURRENCIES = "usd eur gbp ngn inr jpy cny aud cad brl zar chf krw mxn nok sek dkk pln nzd ghs kes rub rs n naira rad"
_TOKEN = re.compile(
    r"\s*(?:(?P<over>/|per\b)|[*·×.()'-]|x(?=\s*\d)|(?P<ten>10\s*\^\s*\d)|(?P<number>\d{1,7})"
    r"|(?P<prefix>kilo|mega|giga|[kmgt]?)(?:watts?|w(?!eek|k))(?:e\b|med\b|ac\b)?"
    r"(?P<hour>h(?:ours?|r)?)?(?:\s*\^?(?P<square>2)(?!\d))?"
    r"|(?P<money>(?:us|r|a|c|nz)?[$€£¥₦₹₩₽])|(?P<word>[万萬만千%¢]|[^\W\d_]+))"
)
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*(?:\([^()]*\))?)[)\]}]")
_BARE = re.compile(
    r"(?:(?<![a-z\d])(?:10+ ?|000 ?|[万萬만千])?[kmg]|(?<=[a-z\d])[kmg](?=wh?$))w(?:med|h)?"
    r"(?:(?:/|[ _]per[ _])[a-z]+)?(?![a-z])|[кмг]вт(?:[*· ]?ч)?|(?<=[ _])(?:[km]var?|p\.?u\.?|%)$"
)
_FOREIGN = re.compile(r"%|°|/|\^|[$€£¥₦₹]|\b(?:p\.?u|[km]va?r?|kv|hz|m3|m|cumecs|[gtm]j|[km]?toe)\b|[kmg]wh?\b")


@dataclass(frozen=True)
class Unit:
    """`factor` times MW to the power `mw`, times hours to the power `hours`. Money has no dimension."""

    text: str
    factor: float = 1.0
    mw: int = 0
    hours: int = 0
    is_money: bool = False
    is_share: bool = False
    fuel: str = ""  # the measure of fuel, which has no dimension either

    @property
    def is_energy(self) -> bool:
        return self.hours == 1


UNSTATED = Unit("", mw=1)


@lru_cache(maxsize=1 << 12)
def parse_unit(text: str) -> Unit | None:
    """None unless every part of the text is understood."""
    rest = plain(re.sub(r"10([³⁴⁶])", r"10^\1", text)).replace("_", " ").strip().removeprefix("in ")
    rest = re.sub(r"^mus?$", "gwh", rest.replace("вт", "w").replace("ч", "h").translate(str.maketrans("кмг", "kmg")))
    rest = re.sub(r"^c(?=/)", "ct", re.sub(r"^(p\.u\.?|per unit)", "pu", rest).replace("per cent", "%"))
    rest = re.sub(r"(?<=%) ?(of )?(p ?max|capacity)", "", rest)
    factor, mw, hours, sign, is_money, has_name, is_share, fuel = 1.0, 0, 0, 1, False, False, False, ""
    while rest:
        token = _TOKEN.match(rest) if len(rest) < 40 else None
        if token is None:
            return None
        rest, word = rest[token.end() :], token["word"] or token["number"]
        if token["over"]:
            sign = -1
        elif token["ten"]:
            factor *= 10.0 ** (sign * int(token["ten"][-1]))
        elif token["prefix"] is not None:
            exponent = sign * (2 if token["square"] else 1)
            factor, mw, has_name = factor * _MEGA[token["prefix"]] ** exponent, mw + exponent, True
            hours += sign * bool(token["hour"])
        elif word in _HOURS:
            factor, hours, has_name = factor * _HOURS[word] ** sign, hours + sign, True
        elif word in _SHARES:
            factor, is_share, has_name = factor * _SHARES[word], True, True
        elif word in _FUELS:
            factor, fuel, has_name = factor * _FUELS[word][0] ** sign, _FUELS[word][1], has_name or word != "fuel"
        elif word in _CENTS:
            factor, is_money = factor / 100, True
        elif word in _MULTIPLES:
            factor *= _MULTIPLES[word] ** sign
        elif token["number"] and int(word) and (sign < 0 or re.fullmatch("10*", word)):
            factor *= int(word) ** sign
        elif token["money"] or word in _CURRENCIES.split():
            is_money = has_name = True
        elif word and not (word == "start" and sign < 0):
            return None
    if fuel:
        factor = float(f"{factor:.12g}")  # 1e-6 / 1e-3 is not quite 1e-3
    return (
        Unit(re.sub(r"(?i)\b[kmg]w(?=h?\b)", _spelt, text.strip()), factor, mw, hours, is_money, is_share, fuel)
        if has_name
        else None
    )


def _spelt(symbol: re.Match[str]) -> str:
    return symbol[0].upper().replace("K", "k")


def power_unit(text: str) -> Unit | None:
    """Power, or energy per row."""
    unit = parse_unit(text)
    is_plain = unit and not (unit.is_money or unit.is_share or unit.fuel)
    return unit if unit and is_plain and unit.mw == 1 and unit.hours in (0, 1) else None


def scaled(values: Floats, factors: Floats) -> Floats:
    """Dividing by 1000 rounds once, where multiplying by 0.001 rounds twice."""
    return values * np.maximum(factors, 1) / np.round(1 / np.minimum(factors, 1), 6)


def bracketed(heading: str) -> list[re.Match[str]]:
    return list(_BRACKETS.finditer(unicodedata.normalize("NFKC", re.sub(r"10([³⁴⁶])", r"10^\1", heading))))


def split_unit(heading: str) -> tuple[str, str]:
    """A heading without its unit, and the unit, which is empty if there is none and may be one that we cannot use."""
    is_quantity = any(pattern.search(plain(heading)) for pattern in QUANTITY.values())
    for found in bracketed(heading):
        if parse_unit(found[1]) and (len(found[1]) > 1 or (found[1] == "W" and is_quantity)):  # but "Dam (W)" is a name
            return _without(found.string, *found.span()), found[1]
    if (bare := _BARE.search(plain(heading))) and len(plain(heading)) == len(heading):
        before = heading[: bare.start()]
        is_rating = re.search(r"(?<![\w.])\d[\d.,]* ?$", before)  # "Kainji 760 MW" is a name
        has_multiple = re.search(r"[(\[][^\W\d_]*[^\x00-\x7f]$", before)  # in a script that was not understood
        if not is_rating and not has_multiple:
            return _without(heading, *bare.span()), heading[bare.start() : bare.end()]
    for found in bracketed(heading):
        if _FOREIGN.search(plain(found[1])) and not re.search(r"[a-z]{3}/[a-z]{3}|^\d[\d.]* ?mw$", plain(found[1])):
            return _without(found.string, *found.span()), found[1]
    return heading, ""


def _without(heading: str, first: int, stop: int) -> str:
    before = re.sub(r"(?i)[ _]in[ _]$", "", heading[:first])
    return f"{before.rstrip(' _,/-')} {heading[stop:].lstrip(' _')}".strip()

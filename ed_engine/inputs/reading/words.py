"""The words of headings, in the languages in which grid data are commonly published."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case, without accents or full-width forms."""
    if text.isascii():
        return text.lower()
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return unicodedata.normalize("NFC", bare).casefold()


def key(text: str) -> str:
    """What is left of a heading when case, spacing and punctuation are set aside."""
    return re.sub(r"[\W_]+", "", plain(text))


def words(text: str) -> list[str]:
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{2})", " ", text)
    return re.findall(r"[^\W\d_]+|\d+", plain(parted))


def tidy_name(text: str) -> str:
    """One spelling for names that look alike, so that they match from file to file."""
    text = re.sub(r"^'(?=[-=+@])", "", text)  # the mark that keeps a spreadsheet from taking a name for a formula
    return unicodedata.normalize("NFC", re.sub(r"[\n\t\xa0]+", " ", text))


def is_pattern(name: str) -> bool:
    return "*" in name or "?" in name


def fits(text: str, pattern: str) -> bool:
    """In any case. Only * and ? are special, since headings hold brackets."""
    return fnmatchcase(plain(text), plain(pattern).replace("[", "[[]"))


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name that is most like this one, if any is."""
    by_key = {key(each): each for each in known}
    return "".join(f"Did you mean {by_key[near]}? " for near in get_close_matches(key(name)[:80], by_key, 1))


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(plain(text).split())


def mentions(heading: str, among: frozenset[str]) -> bool:
    return not among.isdisjoint(words(heading))


YEAR = vocabulary("year yr yyyy jahr année an año ano anno jaar год 年")
MONTH = vocabulary("month mo mon mm monat mois mes mese maand месяц 月")
DAY = vocabulary("day dy dd tag jour día giorno dag день 日")
HOUR = vocabulary("hour hours hr hrs h hh he hb stunde heure heures hora horas ora uur godzina saat час 時")
MINUTE = vocabulary("minute minutes min minuto minuti 分")
PERIOD = vocabulary(
    "period periode periodo interval intervalo intervallo block blk slot sp tp ptu isp mtu timeblock halfhour"
    " settlementperiod tradingperiod コマ 時刻コード"
)
DATE = vocabulary("date datum data fecha tarih dt дата 日付 年月日 日期")
TIME = vocabulary(
    "time times datetime timestamp stamp ts ds epoch unix zeit uhrzeit tijd instante время 時刻 时间 일시"
)
START = vocabulary("start starting begin beginning from hb anfang beginn von début inicio inizio desde")
END = vocabulary("end ending ended to until till he ende bis fin fine fim hasta")
CALENDAR = YEAR | MONTH | DAY | HOUR | MINUTE | PERIOD | DATE | TIME | vocabulary("week weekday quarter season dst")
# A time at which a row was written, not the time that it describes.
ISSUED = vocabulary(
    "created creation published publish publication updated update modified issued generated evaluated run changed"
    " lastchanged retrieved downloaded"
)
SUMMARY = vocabulary(
    "total totals subtotal sum summe gesamt totale totaal somme suma soma average avg mean max maximum min minimum"
    " peak итого 合計 合计"
)
COUNTERS = frozenset(("", "id", "no", "nr", "sn", "sno", "slno", "index", "row", "unnamed0"))
TOTALS = vocabulary("total totals subtotal sum all systemtotal grandtotal summe gesamt totale")
PLANT = vocabulary("unit plant generator gen station name resource reservoir dam duid")
REMARK = vocabulary("note notes remark remarks comment comments description reason cause")
NOT_POWER = REMARK | vocabulary(
    "price prices cost costs rrp lmp temperature temp frequency hz factor percent pct type id code flag ptid"
)
QUANTITY = {
    "demand": re.compile(
        r"demand|(?<!down)(?<!up)load|consum|consomm|verbrauch|netzlast|\blast\b|carga|carico|fabbisogno|belasting"
        r"|forbru|zapotrzeb|tuketim|потреблен|нагрузк|需要|负荷|負荷|수요"
    ),
    "loss": re.compile(r"loss|verlust|perte|perdid|perdit|perda|потер"),
    "reserve": re.compile(r"reserv|riserva|requirement|резерв"),
}

MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
WEEKDAY_NAMES = (
    "monday mon montag lundi lunes lunedi maandag segunda",
    "tuesday tue tues dienstag mardi martes martedi dinsdag terca",
    "wednesday wed weds mittwoch mercredi miercoles mercoledi woensdag quarta",
    "thursday thu thur thurs donnerstag jeudi jueves giovedi donderdag quinta",
    "friday fri freitag vendredi viernes venerdi vrijdag sexta",
    "saturday sat samstag samedi sabado sabato zaterdag",
    "sunday sun sonntag dimanche domingo domenica zondag",
)

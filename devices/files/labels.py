"""What the name of a column or channel says about it."""

import re
import unicodedata
from dataclasses import dataclass
from enum import Enum, auto


class Kind(Enum):
    ECG = auto()
    PPG = auto()
    RR = auto()
    PRESSURE = auto()
    RESPIRATION = auto()
    ACCELERATION = auto()  # one axis
    HEART_RATE = auto()
    TIME = auto()
    OTHER = auto()  # known to be none of the above
    UNKNOWN = auto()


WAVES_WITH_BEATS = (Kind.ECG, Kind.PPG, Kind.PRESSURE)
WAVES = (*WAVES_WITH_BEATS, Kind.RESPIRATION, Kind.ACCELERATION)


@dataclass(frozen=True)
class Label:
    name: str
    unit: str = ""
    kind: Kind = Kind.UNKNOWN

    def mentions(self, pattern: str) -> bool:
        """Whether whole words of the name, in lower case, match a regular expression."""
        return re.search(rf"\b(?:{pattern})\b", _words(self.name)) is not None

    @property
    def counts_samples(self) -> bool:
        """Whether its unit is the tick of some clock, as in `RR (samples)`."""
        return re.search(r"\b(samples|ticks)$", _words(f"{self.name} {self.unit}")) is not None


SECONDS_PER = {
    "s": 1.0,
    "ms": 1e-3,
    "µs": 1e-6,
    "ns": 1e-9,
    "min": 60.0,
    "h": 3600.0,
    "days": 86400.0,
}
G_PER = {"g": 1.0, "mg": 1e-3, "m/s²": 1 / 9.80665}
MMHG_PER = {"mmHg": 1.0, "kPa": 7.50062, "cmH2O": 0.735559}
_AIR_UNITS = ("l", "ml", "l/s", "ml/s", "l/min")
VOLTS = ("V", "mV", "µV")

_UNIT_SPELLINGS = {
    "s": "s|secs?|seconds?|sek|sekunden",
    "ms": "ms|msecs?|millis|milliseconds?|millisekunden|мс",
    "µs": "[uμ]s|[uμ]sec|micros|microseconds?",
    "ns": "ns|nanos|nanoseconds?",
    "min": "min|minutes?",
    "h": "h|hours?",
    "V": "v|volts?",
    "mV": "mv|millivolts?",
    "µV": "[uμ]v|microvolts?|мкв",
    "mmHg": "mm ?hg",
    "kPa": "kpa",
    "cmH2O": "cm ?h2o",
    "g": "g",
    "mg": "mg|milli-?g",
    "m/s²": r"m/s(\^?2|/s)|ms\^?-2",
    "bpm": "bpm|beats/min",
    "L/s": "l/s(ec)?|lps",
    "mL/s": "ml/s(ec)?",
    "L/min": "l/min|lpm",
    "mL": "ml",
}

# The first match wins, so that "ECG quality" and "RR time" are not taken for signals.
_KINDS = (
    (
        Kind.TIME,
        r"time|times|timestamps?|date|datetime|elapsed|since start|epoch|unix|zeit|zeitstempel"
        r"|temps|tiempo|tempo|tid|tijd|czas|время|时间|時間|^(t|ts)( \w+)?$"
        r"|^(s|secs?|seconds?|ms|millis|milliseconds|micros)$",
    ),
    (
        Kind.OTHER,
        r"quality|sqi|status|flags?|valid|peaks?|onsets?|offsets?|phase|markers?|events?|labels?"
        r"|annotations?|errors?|blocker|contact|index|idx|id|count|counter|seq|ectopic|artifacts?"
        r"|(sy|dia)stol\w*|sys|dias?|sbp|dbp|map|rmssd|sdnn|qtc?|qrs|s ?[pa] ?o 2"
        r"|eda|gsr|emg|eeg|eog|temp|temperature|ambient|gyro\w*|mag|magnet\w*|battery|cvp|pap|icp"
        r"|(resp\w*|breath\w*|sampl\w*) (rate|interval)|breaths|age|weight|speed|altitude|power"
        r"|(mean|avg|average|median) (rr|nn|ibi)|(rr|nn|ibi) (mean|avg|average|median)|avnn"
        r"|leads? ?off|e[ck]g imp\w*"
        r"|^(ptt|pat|glucose|steps|calories|cadence|distance|reaction)( ms)?$",
    ),
    (
        Kind.HEART_RATE,
        r"hr|bpm|heartrate|(heart|pulse|ecg|ppg) rate|herzfrequenz|hjertefrekvens|hartslag"
        r"|fre[cq]uenc\w+ cardia\w+|чсс|пульс|心率|心拍数",
    ),
    (
        Kind.RR,
        r"rr|rrs|rri|rris|r r|r to r|rr ?interval\w*|rrms|ibis?|nn|nni|ppi|pp interval\w*"
        r"|inter ?beat\w*|(beat|pulse) intervals?|heart period|^intervall?[eso]?( m?s)?$",
    ),
    (
        Kind.RESPIRATION,
        r"resp|rsp|respiration|respiratory|breathing|breath|atmung|rip|pzt|^(?!.*e[ck]g).*thorax"
        r"|air ?flow|nasal flow|^flow$",
    ),
    (
        Kind.ECG,
        r"ecg\w*|ekg\w*|electrocardio\w*|elektrokardio\w*|экг|心电\w*|心電\w*"
        r"|^(lead )?(i{1,3}|av[rlf]|v|v \d r?|v \d|v \d v \d|v[xyz])( m v| [uμ] v| [muμ]v)?$"
        r"|^(lead \d+|ml i{1,3}|mli{1,3}|(ml|mcl|mv|cm|cc|cs) \d+|mcl|d [123]|[ea] [si])$",
    ),
    (Kind.PPG, r"ppg\w*|pleth\w*|bvp|photopleth\w*|pulse wave\w*|^(ir|red|green|infrared)$"),
    (
        Kind.PRESSURE,
        r"abp|art|bp|ibp|fi ap|re bap|finap\w*|rebap|(blood|arterial|finger) ?pressure|^pressure"
        r"|blodtryk\w*|blutdruck",
    ),
    (Kind.ACCELERATION, r"acc[xyz]?|accel\w*|^a[xyz]$"),
)


def read_label(text: str, unit: str = "") -> Label:
    """Make sense of a heading such as `RR-interval [ms]`, `ecg_mV` or `MLII`."""
    name = " ".join(text.split()).strip("'\"")
    if bracketed := re.fullmatch(r"(.+?) ?[\[(]([^\[(]*)[\])]", name):
        if known_unit(bracketed[2]) or name.endswith(("]", "(L)", "(l)")):
            name, unit = bracketed[1], unit or bracketed[2]
    elif not unit:
        parts = re.split(r"[ _/,.-]+|(?<=[a-z]{2})(?=[A-Z][a-z]+$)", name)
        if len(parts) > 1 or len(name) > 1:
            unit = known_unit(parts[-1])
    unit = known_unit(unit) or unit.strip()
    return Label(name, unit, _kind(_words(name), unit))


def known_unit(text: str) -> str:
    """The usual spelling of a unit, or "" for anything else."""
    folded = unicodedata.normalize("NFKC", text).casefold().strip(" '\"[]()")
    return next((unit for unit, ways in _UNIT_SPELLINGS.items() if re.fullmatch(ways, folded)), "")


def _kind(words: str, unit: str) -> Kind:
    kind = next((k for k, ways in _KINDS if re.search(rf"\b(?:{ways})\b", words)), Kind.UNKNOWN)
    if unit == "bpm" and kind not in (Kind.OTHER, Kind.RESPIRATION):
        return Kind.HEART_RATE
    if kind is Kind.HEART_RATE and unit in ("ms", "s"):
        return Kind.UNKNOWN
    if kind is Kind.UNKNOWN and re.match(r"flow|vol(ume)?\b", words) and unit.lower() in _AIR_UNITS:
        return Kind.RESPIRATION
    if kind is Kind.UNKNOWN and re.search(r"\b[xyz]\b", words) and unit in G_PER:
        return Kind.ACCELERATION
    return kind


def _words(name: str) -> str:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain.casefold()))

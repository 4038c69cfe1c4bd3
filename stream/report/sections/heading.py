"""Whom a report is about, and how long they were recorded."""

from vagal.stream.wording import SEXES


def person_words(age_years: float | None, sex: str | None) -> list[str]:
    age = "age not given" if age_years is None else f"{int(age_years)} years"
    return [age, *filter(None, [SEXES.get((sex or "").lower()[:1])])]


def length_words(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return " ".join(f"{n} {unit}" for n, unit in ((minutes, "min"), (seconds, "s")) if n) or "0 s"

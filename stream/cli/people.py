"""`vagal people`: who is in the store, and removing things from it."""

import sys
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Annotated, Any

from cyclopts import App, Group, Parameter

from vagal.stream.cli.options import Json, option
from vagal.stream.cli.printing import print_json
from vagal.stream.errors import SettingsError, require_number
from vagal.stream.store.person import LASTING_QUESTIONS, Person, born_year_at, clean_id
from vagal.stream.store.store import Store, open_store, recording_number

JSON_FORMAT = 1
DETAILS = Group.create_ordered("Details")
FIELD_OF_FLAG = {
    "name": "name",
    "age": "born_year",
    "born": "born_year",
    "sex": "sex",
    "diabetes": "diabetes",
    "diabetes_since": "diabetes_since_year",
    "notes": "notes",
}
Id = Annotated[str, Parameter(name="ID", help="A short name or code, such as ann or P017.")]
Sure = Annotated[bool, Parameter(help="Do not ask first.")]

people = App(name="people", help="Add, list, edit and delete the people in the store.")


@Parameter(name="*")
@dataclass(kw_only=True)
class DetailOptions:
    name: Annotated[str | None, option("--name", DETAILS, "Full name.")] = None
    age: Annotated[float | None, option("--age", DETAILS, "In years, today. It moves on.")] = None
    born: Annotated[int | None, option("--born", DETAILS, "Year of birth.")] = None
    sex: Annotated[str | None, option("--sex", DETAILS, "f or m.")] = None
    diabetes: Annotated[str | None, option("--diabetes", DETAILS, "1, 2, other or none.")] = None
    diabetes_since: Annotated[
        int | None, option("--diabetes-since", DETAILS, "Year of the diagnosis.")
    ] = None
    yes: Annotated[
        list[str] | None,
        option("--yes", DETAILS, f"Has NAME,... of: {', '.join(LASTING_QUESTIONS)}."),
    ] = None
    no: Annotated[list[str] | None, option("--no", DETAILS, "Does not have NAME,...")] = None
    notes: Annotated[str | None, option("--notes", DETAILS, "Any text.")] = None

    def laid_over(self, person: Person) -> Person:
        yes, no = (_names(flag, getattr(self, flag), LASTING_QUESTIONS) for flag in ("yes", "no"))
        if both := sorted(yes & no):
            raise SettingsError(f"{both[0]} is in both --yes and --no. Keep one.")
        given: dict[str, Any] = {
            "name": self.name,
            "born_year": self._born_year(),
            "sex": {"female": "f", "male": "m"}.get(sex := (self.sex or "").lower(), sex) or None,
            "diabetes": self.diabetes and self.diabetes.lower(),
            "diabetes_since_year": self.diabetes_since,
            "notes": self.notes,
            "answers": {**person.answers, **dict.fromkeys(no, False), **dict.fromkeys(yes, True)},
        }
        return replace(person, **{name: each for name, each in given.items() if each is not None})

    def _born_year(self) -> float | None:
        if self.born is None:
            return None if self.age is None else born_year_at(self.age)
        if self.age is not None:
            raise SettingsError("Give --age or --born, not both.")
        this_year = date.today().year
        require_number("--born", self.born, this_year - 120, this_year - 1)
        return self.born + 0.5


@people.default
@people.command(name="list", sort_key=0)
def list_people(*, json: Json = False) -> None:
    """List everyone, with their details."""
    with open_store() as store:
        everyone = store.people()
        if json:
            listed = [asdict(each) | {"age_years": each.age_years} for each in everyone]
            print_json({"format": JSON_FORMAT, "people": listed})
            return
        for person in everyone:
            _show(person, f"  {_holdings(store, person)}")
    if not everyone:
        print("Nobody is stored yet. Add someone with: vagal people add ID --age YEARS")


@people.command(sort_key=1)
def add(person_id: Id, /, *, details: DetailOptions | None = None) -> None:
    """Add a person."""
    person = (details or DetailOptions()).laid_over(Person(id=clean_id(person_id)))
    with open_store() as store:
        if there := store.find_person(person.id):
            raise SettingsError(f"{there.id} is there already. Use vagal people edit, or a new ID.")
        store.save_person(person)
    _show(person)


@people.command(sort_key=2)
def edit(
    person_id: Id,
    /,
    *,
    details: DetailOptions | None = None,
    clear: Annotated[
        list[str] | None, option("--clear", DETAILS, "Forget NAME,..., such as notes or pacemaker.")
    ] = None,
) -> None:
    """Change a person's details."""
    if not clear and (details or DetailOptions()) == DetailOptions():
        raise SettingsError("Say what to change, as in --age 54. See vagal people edit --help.")
    cleared = _names("clear", clear, (*FIELD_OF_FLAG, *LASTING_QUESTIONS))
    emptied: dict[str, Any] = {FIELD_OF_FLAG[name]: None for name in cleared & {*FIELD_OF_FLAG}}
    with open_store() as store:
        person = store.person(person_id)
        answers = {name: each for name, each in person.answers.items() if name not in cleared}
        person = (details or DetailOptions()).laid_over(replace(person, answers=answers, **emptied))
        store.save_person(person)
    _show(person)


@people.command(sort_key=3)
def delete(person_id: Id, /, *, yes: Sure = False) -> None:
    """Erase a person, with all their recordings and examinations."""
    from vagal.stream.store.deleting import delete_person, stray_files
    from vagal.stream.wording import printable

    with open_store() as store:
        person = store.person(person_id)
        _confirm(f"{person.id} ({_holdings(store, person)})", yes)
        delete_person(store, person.id)
    print(f"Erased {person.id}. Exports, reports and backups are not touched.")
    for page in (path for path in stray_files() if path.suffix == ".html"):
        print(printable(f"See whether this report is theirs: {page}"))


@people.command(sort_key=4)
def delete_recording(
    number: Annotated[str, Parameter(help="As in vagal history.")], /, *, yes: Sure = False
) -> None:
    """Erase one recording."""
    from vagal.stream.store import deleting

    with open_store() as store:
        found = store.recording(recording_number(number))
        _confirm(f"recording {found.id} of {found.person_id or 'no named person'}", yes)
        deleting.delete_recording(store, found.id)
    print(f"Erased recording {found.id}.")


@people.command(sort_key=5)
def retention(
    days: Annotated[str | None, Parameter(help="A number of days, or 'off'.")] = None,
    /,
    *,
    yes: Sure = False,
) -> None:
    """Show or set how long recordings are kept. Default: for ever."""
    from vagal.stream.store import deleting

    with open_store() as store:
        if days is not None:
            period_days = _period_days(days)
            if period_days and (old := deleting.expired(store, period_days)):
                _confirm(f"{_counted(len(old), 'recording')} older than that", yes)
            deleting.set_retention(store, period_days)
            if deleting.apply_retention(store):
                deleting.scrub(store)
        kept_days = deleting.retention_days(store)
    if kept_days:
        print(f"Recordings are deleted after {_counted(kept_days, 'day')}. Examinations are kept.")
    else:
        print("Everything is kept until you delete it.")


@people.command(sort_key=6)
def compact() -> None:
    """Give unused space back to the disk, and wipe any trace of what was deleted."""
    from vagal.stream.store.database import store_path
    from vagal.stream.store.deleting import scrub

    with open_store() as store:
        scrub(store)
    print(f"The store takes {store_path().stat().st_size / 1e6:.1f} MB.")


def _period_days(text: str) -> int | None:
    if text.lower() == "off":
        return None
    if not (text.isdecimal() and len(text) <= 5 and int(text)):
        raise SettingsError(f"Give a number of days from 1 to 99999, or 'off', not {text!r}.")
    return int(text)


def _names(flag: str, given: list[str] | None, choices: tuple[str, ...]) -> set[str]:
    typed = ",".join(given or ()).lower().replace("-", "_")
    names = set(typed.replace(",", " ").split())
    if unknown := sorted(names.difference(choices)):
        raise SettingsError(f"--{flag} takes {', '.join(choices)}, not {unknown[0]!r}.")
    return names


def _show(person: Person, *more: str) -> None:
    from vagal.stream.store.listing import person_lines, print_lines

    print_lines(iter([*person_lines(person), *more]))


def _holdings(store: Store, person: Person) -> str:
    examinations = [each.result["simulated"] for each in store.examinations(person.id)]
    recordings = [each.simulated for each in store.recordings(person.id)]
    parts = []
    for kind, simulated in (("examination", examinations), ("recording", recordings)):
        count = sum(simulated)
        parts.append(_counted(len(simulated), kind) + f" ({count} SIMULATED)" * bool(count))
    return ", ".join(parts)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _confirm(what: str, sure: bool) -> None:
    if sure:
        return
    if not (sys.stdin and sys.stdin.isatty()):
        raise SettingsError(f"This would erase {what} for good. Add --yes to go ahead.")
    print(f"Erase {what} for good? [y/N] ", end="", flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise SettingsError("Nothing was erased.")

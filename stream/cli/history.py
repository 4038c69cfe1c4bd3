"""`vagal history`."""

from dataclasses import asdict
from typing import Annotated

from cyclopts import Parameter

from vagal.stream.cli.options import Json
from vagal.stream.cli.printing import print_json

JSON_FORMAT = 1


def history(
    person: Annotated[str | None, Parameter(help="A person's ID. Default: everyone.")] = None,
    *,
    json: Json = False,
) -> None:
    """Show stored examinations and recordings, and a person's trend."""
    from vagal.stream.store import listing
    from vagal.stream.store.history import entries, trends
    from vagal.stream.store.store import open_store

    with open_store() as store:
        whose = None if person is None else store.person(person)
        found = entries(store, whose.id if whose else None)
    changes = trends(found) if whose else []
    if json:
        lists = {"entries": [*map(asdict, found)], "trends": [*map(asdict, changes)]}
        print_json({"format": JSON_FORMAT, **lists})
        return
    if whose:
        listing.print_lines(listing.person_lines(whose))
    if not found:
        print("Nothing is stored yet. Give --person ID to vagal screen, or to monitor --record.")
    listing.print_lines(listing.history_lines(found, name_people=not whose))
    listing.print_lines(listing.trend_lines(changes))

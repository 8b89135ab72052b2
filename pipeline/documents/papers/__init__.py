"""The plan for bidders, drivers and parents. docs/documents.md describes each file."""

from pathlib import Path

from pipeline.documents.school_days import school_days
from pipeline.documents.source import Source
from pipeline.settings import Settings


def write(folder: Path, source: Source) -> None:
    # Each writer is imported only when it is wanted, since a re-plan must be quick.
    wanted = source.settings.documents
    if wanted.tender and (source.changes is None or wanted.tender_after_replan):
        from pipeline.documents.papers import offer, tender_pdf, tender_xlsx

        offered = offer.draw_up(source)
        tender_pdf.write(folder / "tender.pdf", offered, source.street_map.network)
        tender_xlsx.write(folder / "tender.xlsx", offered)
    if wanted.driver_sheets:
        from pipeline.documents.papers import drivers

        drivers.write(folder / "private_drivers.pdf", source)
    if wanted.letters:
        from pipeline.documents.papers import letters

        letters.write(folder / "private_letters.xlsx", source)


def warnings(settings: Settings) -> list[str]:
    """What would make the tender pack's figures for the term missing or wrong."""
    if not settings.documents.tender:
        return []
    days = school_days(settings)
    if days is None:
        return [
            "The tender pack has no figures for the term, since the plan file does not give both "
            "first_day and last_day."
        ]
    if not days:
        return ["The [calendar] leaves no school day between first_day and last_day."]
    no_holidays = settings.calendar.model_copy(update={"holidays": []})
    stated_none = (
        "holidays" in settings.calendar.model_fields_set and not settings.calendar.holidays
    )
    if stated_none or days != school_days(settings.model_copy(update={"calendar": no_holidays})):
        return []
    return [
        f"No holiday falls in the term, so the tender pack counts {len(days):,} school days. "
        "List the holidays under [calendar], or write holidays = [] if there are none."
    ]

from datetime import datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from dateutil.relativedelta import relativedelta
from django.db import migrations

SUMS = {
    "Offer-hours mitigated": ("mitigated-hours", ""),
    "Resource-days with mitigation": ("mitigated-days", ""),
    "Output gap": ("output-gap", ""),
    "Cost recovery requests received": ("cases", "cost-recovery"),
    "Written responses issued": ("responses", ""),
    "Additional cost recovery granted": ("recovery", ""),
}


def gather(apps: Any, schema_editor: Any) -> None:
    for report in apps.get_model("reports", "Report").objects.order_by("created_at"):
        last = report.first_day + relativedelta(months=3, days=-1)
        due = datetime.combine(last + relativedelta(days=45), time(23, 59, 59), ZoneInfo("America/New_York"))
        opened = {"opened_by": report.author, "opened_at": report.created_at, "changed_at": report.created_at}
        publication, _ = apps.get_model("reports", "Publication").objects.get_or_create(
            period_name=report.quarter,
            defaults={
                "frequency": "quarterly",
                "first_day": report.first_day,
                "last_day": last,
                "due_at": due,
                **opened,
            },
        )
        report.publication, span = publication, [str(report.first_day), str(last)]
        report.shown = [[*SUMS[label], *span, shares] for label, shares in report.make_up.items() if label in SUMS]
        report.approved_by, report.approved_at = report.released_by, report.released_at
        report.save()
        publication.latest, publication.changed_at = report, report.released_at or report.created_at
        publication.stage = "released" if report.released_at else "draft"
        publication.version = max(publication.version, report.version if report.released_at else 0)
        publication.save()
        for edition in report.editions.all():
            pairs = (each.removeprefix("“").removesuffix(".").rpartition("” is in ") for each in edition.leaks)
            edition.leaks = [{"found": x[0], "place": x[2], "around": x[0], "passage": False} for x in pairs]
            edition.save()


class Migration(migrations.Migration):
    dependencies = [("reports", "0002_publications")]
    operations = [migrations.RunPython(gather)]

import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("jobs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ScreenedDay",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("day", models.DateField()),
                ("version", models.PositiveIntegerField()),
                ("current", models.BooleanField(default=True)),
                ("screened_at", models.DateTimeField()),
                ("rulebook", models.CharField(max_length=40)),
                ("rule_values", models.JSONField()),
                ("software", models.CharField(max_length=40)),
                ("newest_input", models.PositiveBigIntegerField()),
                ("rests_on", models.DateField()),
                ("reads_to", models.DateField()),
                ("sites", models.JSONField()),
                ("terms", models.JSONField()),
                ("carried_in", models.JSONField()),
                ("hours", models.JSONField()),
                ("day_ahead_hours", models.JSONField()),
                ("offered_mwh", models.JSONField()),
                ("tested", models.BooleanField()),
                ("tested_hours", models.PositiveIntegerField()),
                ("pivotal_hours", models.PositiveIntegerField()),
                ("conduct_failures", models.PositiveIntegerField()),
                ("mitigated_offer_hours", models.PositiveIntegerField()),
                ("by_type", models.JSONField()),
                ("untested_offers", models.PositiveIntegerField()),
                ("untested_impact", models.PositiveIntegerField()),
                ("gaps", models.TextField(blank=True)),
                ("not_tested", models.JSONField()),
                ("estimates", models.JSONField()),
                ("carried_out", models.JSONField()),
                ("reviewed_to", models.PositiveBigIntegerField()),
                ("outdated", models.TextField(blank=True)),
                ("due", models.BooleanField(default=False)),
                ("reconciled", models.JSONField(default=list)),
                ("disagreements", models.JSONField(default=list)),
                ("possible_errors", models.PositiveIntegerField(default=0)),
                (
                    "job",
                    models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="jobs.job"),
                ),
            ],
            options={
                "ordering": ["-day", "-version"],
            },
        ),
        migrations.CreateModel(
            name="ReferenceLevel",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("day", models.DateField(db_index=True)),
                ("fuel_index", models.CharField(blank=True, max_length=80)),
                ("fuel_price", models.CharField(blank=True, max_length=30)),
                ("node", models.CharField(blank=True, max_length=80)),
                ("settlement_index", models.CharField(blank=True, max_length=80)),
                ("earlier_owner", models.BooleanField()),
                ("flagged_hours", models.PositiveIntegerField()),
                ("operating_hours", models.PositiveIntegerField()),
                ("blocks", models.JSONField()),
                ("fees", models.JSONField()),
                ("parameters", models.JSONField()),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.organisation"
                    ),
                ),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.resource"
                    ),
                ),
                (
                    "screened",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="mitigation.screenedday"
                    ),
                ),
            ],
            options={
                "ordering": ["-day", "resource__name", "id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Finding",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("day", models.DateField(db_index=True)),
                ("conduct_failures", models.PositiveIntegerField()),
                ("mitigated_hours", models.PositiveIntegerField()),
                ("types", models.JSONField()),
                ("adjustments", models.JSONField()),
                ("consult_first", models.BooleanField()),
                ("hours", models.JSONField()),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.organisation"
                    ),
                ),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.resource"
                    ),
                ),
                (
                    "screened",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="findings",
                        to="mitigation.screenedday",
                    ),
                ),
            ],
            options={
                "ordering": ["-day", "resource__name", "id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="WhatIf",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("rulebook", models.CharField(max_length=40)),
                ("changes", models.JSONField()),
                ("newest_input", models.PositiveBigIntegerField(null=True)),
                ("days", models.JSONField(default=list)),
                ("differences", models.JSONField(default=list)),
                (
                    "job",
                    models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="jobs.job"),
                ),
            ],
            options={
                "ordering": ["-job__created_at"],
            },
        ),
        migrations.CreateModel(
            name="AppliedMitigation",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("day", models.DateField(db_index=True)),
                ("hours_ending", models.JSONField()),
                ("types", models.JSONField()),
                ("confirmed_types", models.JSONField(default=dict)),
                ("basis", models.TextField()),
                ("consultation", models.TextField(blank=True)),
                ("confirmed_at", models.DateTimeField()),
                ("removed_on", models.DateField(null=True)),
                (
                    "confirmed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.organisation"
                    ),
                ),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.resource"
                    ),
                ),
                (
                    "finding",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="mitigation.finding",
                    ),
                ),
            ],
            options={
                "ordering": ["-day", "resource__name", "id"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("resource", "day", "organisation"), name="one_mitigation_per_lead_day"
                    )
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="screenedday",
            constraint=models.UniqueConstraint(fields=("day", "version"), name="one_screening_per_version"),
        ),
        migrations.AddConstraint(
            model_name="screenedday",
            constraint=models.UniqueConstraint(
                condition=models.Q(("current", True)), fields=("day",), name="one_current_screening"
            ),
        ),
    ]

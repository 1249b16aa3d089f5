import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import portal.reports.marking


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
        ("files", "0001_initial"),
        ("jobs", "0001_initial"),
        ("reports", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Alias",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("text", models.CharField(max_length=200, unique=True, verbose_name="name")),
                ("stands_for", models.CharField(max_length=200)),
            ],
            options={
                "ordering": ["text"],
            },
        ),
        migrations.CreateModel(
            name="Passage",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("section", models.CharField(max_length=30)),
                ("heading", models.CharField(blank=True, max_length=200, validators=[portal.reports.marking.validate])),
                ("text", models.TextField(validators=[portal.reports.marking.validate])),
                (
                    "audience",
                    models.CharField(
                        choices=[
                            ("public", "Everyone"),
                            ("stakeholder", "Everyone but the public"),
                            ("board", "The Commission and the Board"),
                            ("commission", "The Commission alone"),
                        ],
                        default="public",
                        max_length=20,
                    ),
                ),
                ("created_at", models.DateTimeField()),
                ("revision", models.PositiveIntegerField(default=1)),
            ],
            options={
                "ordering": ["created_at", "id"],
            },
        ),
        migrations.CreateModel(
            name="Publication",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("external", models.BooleanField(default=False)),
                (
                    "frequency",
                    models.CharField(
                        choices=[
                            ("monthly", "Monthly"),
                            ("quarterly", "Quarterly"),
                            ("annual", "Annual"),
                            ("ad-hoc", "Ad hoc"),
                        ],
                        max_length=10,
                    ),
                ),
                ("period_name", models.CharField(max_length=30)),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("subject", models.CharField(blank=True, max_length=120)),
                ("chosen", models.JSONField(default=list)),
                ("due_at", models.DateTimeField(null=True)),
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("open", "Opened"),
                            ("draft", "Being drafted"),
                            ("review", "In review"),
                            ("approved", "Approved"),
                            ("released", "Released"),
                            ("set-aside", "Set aside"),
                        ],
                        default="open",
                        max_length=10,
                    ),
                ),
                ("version", models.PositiveIntegerField(default=0)),
                ("opened_at", models.DateTimeField()),
                ("changed_at", models.DateTimeField()),
            ],
            options={
                "ordering": ["-last_day", "first_day", "external", "-opened_at"],
            },
        ),
        migrations.CreateModel(
            name="Recommendation",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("external", models.BooleanField(default=False, editable=False)),
                (
                    "text",
                    models.TextField(
                        max_length=2000, validators=[portal.reports.marking.validate], verbose_name="recommendation"
                    ),
                ),
                ("made_on", models.DateField(verbose_name="first made on")),
                (
                    "priority",
                    models.CharField(
                        choices=[("high", "High"), ("medium", "Medium"), ("low", "Low")],
                        default="medium",
                        max_length=10,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("under-way", "Under way"),
                            ("adopted", "Adopted"),
                            ("declined", "Declined"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="open",
                        max_length=10,
                    ),
                ),
                ("status_on", models.DateField(verbose_name="status since")),
                (
                    "audience",
                    models.CharField(
                        choices=[
                            ("public", "Everyone"),
                            ("stakeholder", "Everyone but the public"),
                            ("board", "The Commission and the Board"),
                            ("commission", "The Commission alone"),
                        ],
                        default="public",
                        max_length=20,
                    ),
                ),
            ],
            options={
                "ordering": ["made_on", "text", "id"],
            },
        ),
        migrations.CreateModel(
            name="Share",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("sections", models.JSONField()),
                ("shared_at", models.DateTimeField()),
                ("withdrawn_at", models.DateTimeField(null=True)),
            ],
            options={
                "ordering": ["-shared_at", "id"],
            },
        ),
        migrations.AlterModelOptions(
            name="report",
            options={"ordering": ["-publication__last_day", "first_day", "-created_at", "-version"]},
        ),
        migrations.RemoveConstraint(
            model_name="report",
            name="one_release",
        ),
        migrations.AddField(
            model_name="edition",
            name="companies",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="edition",
            name="document",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="edition",
            name="external_draft",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="edition",
            name="sheet",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="files.storedfile"
            ),
        ),
        migrations.AddField(
            model_name="report",
            name="approved_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="report",
            name="approved_by",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="report",
            name="cleared",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="report",
            name="correction",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="report",
            name="review_note",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="report",
            name="shown",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="report",
            name="submitted_by",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="report",
            name="wording",
            field=models.CharField(blank=True, max_length=64),
        ),
        migrations.AlterField(
            model_name="report",
            name="quarter",
            field=models.CharField(max_length=30),
        ),
        migrations.AlterField(
            model_name="report",
            name="state",
            field=models.CharField(
                choices=[
                    ("rendering", "Rendering"),
                    ("draft", "Draft"),
                    ("blocked", "Blocked"),
                    ("review", "In review"),
                    ("approved", "Approved"),
                    ("released", "Released"),
                ],
                default="rendering",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="passage",
            name="writers",
            field=models.ManyToManyField(related_name="+", to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name="publication",
            name="latest",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="reports.report"
            ),
        ),
        migrations.AddField(
            model_name="publication",
            name="opened_by",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="passage",
            name="publication",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="passages", to="reports.publication"
            ),
        ),
        migrations.AddField(
            model_name="report",
            name="publication",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="reports", to="reports.publication"
            ),
        ),
        migrations.AddConstraint(
            model_name="report",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "released")), fields=("publication", "version"), name="one_release"
            ),
        ),
        migrations.AddField(
            model_name="share",
            name="edition",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="shares", to="reports.edition"
            ),
        ),
        migrations.AddField(
            model_name="share",
            name="file",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="files.storedfile"
            ),
        ),
        migrations.AddField(
            model_name="share",
            name="job",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="jobs.job"),
        ),
        migrations.AddField(
            model_name="share",
            name="organisation",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.organisation"
            ),
        ),
        migrations.AddField(
            model_name="share",
            name="shared_by",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddConstraint(
            model_name="publication",
            constraint=models.UniqueConstraint(
                condition=models.Q(("frequency", "ad-hoc"), _negated=True),
                fields=("external", "period_name"),
                name="one_publication_per_period",
            ),
        ),
    ]

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("reports", "0003_quarters_as_publications"),
    ]

    operations = [
        migrations.RemoveField(
            model_name="report",
            name="make_up",
        ),
        migrations.AlterField(
            model_name="report",
            name="publication",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="reports", to="reports.publication"
            ),
        ),
    ]

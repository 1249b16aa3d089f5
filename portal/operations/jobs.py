from datetime import timedelta

from portal.accounts.models import Answer
from portal.core import clock
from portal.jobs.runner import every_sweep

ANSWERS_KEPT = timedelta(days=30)


@every_sweep
def forget_old_answers() -> None:
    Answer.objects.filter(at__lt=clock.now() - ANSWERS_KEPT).delete()

"""Mail says only that there is something to read, and where."""

import logging
from datetime import timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction
from django.urls import reverse

from portal.accounts.models import User
from portal.core import clock, locks
from portal.notifications.models import Notification

logger = logging.getLogger(__name__)

RETRY_AFTER = timedelta(minutes=5)


def _send(person: User, *, reminder: bool) -> None:
    subject = "A deadline needs your attention" if reminder else "You have a new notice"
    link = settings.ORIGIN + reverse("notifications")
    body = f"{subject} in the market monitor's portal. Sign in to read it:\n\n{link}\n"
    send_mail(subject, body, None, [person.email])


def send_mail_due() -> None:
    """One mail for each person, however many notices they have."""
    now = clock.now()
    due = Notification.objects.filter(mail_after__lte=now)
    for person in User.objects.filter(pk__in=due.values("person")):
        # Putting the rows off claims them: a second sweep skips them, and a crash only delays them.
        with transaction.atomic():
            locks.hold("mail")
            claimed = Notification.objects.filter(pk__in=list(due.filter(person=person).values_list("pk", flat=True)))
            claimed.update(mail_after=now + RETRY_AFTER)
        unread = claimed.filter(read=False) & Notification.visible_to(person)
        try:
            if person.email and unread.exists():
                _send(person, reminder=unread.filter(is_reminder=True).exists())
        except (OSError, ValueError) as error:
            logger.warning("Mail to %s was not sent, and will be tried again: %s", person.username, error)
        else:
            claimed.update(mail_after=None)

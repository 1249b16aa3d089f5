"""Loads New York's demo, through the services that real data goes through."""

from collections.abc import Callable
from datetime import date

from django.core.files.base import ContentFile
from django.db import transaction

from calc.clocks.hours import DAY
from portal.accounts.models import User
from portal.core import clock
from portal.demo.casework import on
from portal.demo.nyiso.cases import Cases
from portal.demo.nyiso.market import PRICE_DAYS, Market
from portal.jobs import runner
from portal.marketdata.services import start_import
from portal.notifications.models import Notification
from portal.nyiso import services


def load(say: Callable[[str], None], directory: Callable[[date], dict[str, User]]) -> None:
    today = clock.today()
    say("Importing a made-up New York market…")
    with transaction.atomic():
        people = directory(today - PRICE_DAYS * DAY)
    analyst, market = people["analyst"], Market(today)
    with on(today):
        start_import(analyst, [ContentFile(text.encode(), name) for name, text in market.files().items()])

    say("Working its requests and its spot auctions…")
    cases = Cases(people, market)
    cases.requests()
    for back in range(4, -1, -1):
        with on(market.month(back)):
            services.start_auction(analyst, market.month(back))

    say("Screening its bids, and working its measures and sanctions…")
    with on(today - 18 * DAY):
        services.start_screening(analyst, today - 35 * DAY, today - 19 * DAY)
    cases.withholding()
    cases.refund()
    cases.capacity()
    cases.measures()
    with on(today):
        services.start_screening(analyst, today - 18 * DAY, today - DAY)
    cases.charge()
    with on(today, 23):
        runner.sweep()
    Notification.objects.filter(created_at__lt=clock.now() - 3 * DAY).update(read=True)

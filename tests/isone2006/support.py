from portal.mitigation.models import Finding2006
from portal.mitigation.services import start_2006
from tests.mitigation.paper import UNIT
from tests.support import TIGHT, finish, load


def run(paper=None, *files, day=TIGHT, compare=False):
    if paper:
        load(*paper.files(), *files)
    started = start_2006(None, day, day, compare=compare)
    finish(started.job)
    return started.days.get()


def finding(day):
    return Finding2006.objects.filter(screened=day, resource__market_id=UNIT).first()


def hours(day, outcome="mitigated"):
    return [hour["key"] for hour in (finding(day).hours if finding(day) else ()) if hour[outcome]]


def hour(day, key):
    return next(each for each in finding(day).hours if each["key"] == key)


def steps(day, key):
    return {step["label"]: step["value"] for test in hour(day, key)["tests"] for step in test["steps"]}


def keys(first, last, prefix=""):
    return [f"{prefix}{each}" for each in range(first, last + 1)]

"""A month is its first day. An hour is a count of hours, so the days on which clocks change are left alone."""

from datetime import date, timedelta


def month_of(text):
    return date.fromisoformat(text[:7] + "-01")


def shift(month, by):
    count = month.year * 12 + month.month - 1 + by
    return date(count // 12, count % 12 + 1, 1)


def period_of(month):
    return date(month.year - (month.month < 6), 6, 1)


def days_of(month):
    return [month + timedelta(n) for n in range((shift(month, 1) - month).days)]


def hour_at(day, ending):
    return day.toordinal() * 24 + int(ending) - 1


def hour_of(row):
    return hour_at(date.fromisoformat(row["date"]), row.get("hour_ending") or row["first_hour_ending"])


def day_of(hour):
    return date.fromordinal(hour // 24)


def month_at(hour):
    return day_of(hour).replace(day=1)


def minutes_by_hour(event):
    first = hour_of(event) * 60 + int(event["start_minute"])
    minutes = {}
    for minute in range(first, first + int(event["duration_minutes"])):
        minutes[minute // 60] = minutes.get(minute // 60, 0) + 1
    return minutes


def is_holiday(day):
    for holiday in (date(day.year, 1, 1), date(day.year, 7, 4), date(day.year, 12, 25), date(day.year + 1, 1, 1)):
        if day == holiday + timedelta({5: -1, 6: 1}.get(holiday.weekday(), 0)):
            return True
    return False


def on_peak_hours(month):
    endings = (14, 15, 16, 17) if month.month in (6, 7, 8) else (18, 19) if month.month in (12, 1) else ()
    days = [day for day in days_of(month) if day.weekday() < 5 and not is_holiday(day)]
    return [hour_at(day, ending) for day in days for ending in endings]

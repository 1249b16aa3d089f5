"""III.13.7.3.3.2(c), 3.4 and 3.6: the MW of specifically allocated Capacity Transfer Rights."""

from fractions import Fraction

UNITS = (
    *("millstone-3", "seabrook", "stonybrook-1a", "stonybrook-1b"),
    *("stonybrook-1c", "stonybrook-2a", "stonybrook-2b", "wyman-4"),
)
SUMMER = "1155.001 1244.275 104.000 100.000 104.000 67.400 65.300 586.725"
WINTER = "1155.481 1244.275 119.000 116.000 119.000 87.400 85.300 608.575"
# Per cent of each unit, then the printed summer and winter MW.
TOWNS = {
    "danvers": "0.2627 1.1124 8.4569 8.4569 8.4569 11.5551 11.5551 0 58.26 63.73",
    "georgetown": "0.0208 0.0956 0.7356 0.7356 0.7356 1.0144 1.0144 0 5.04 5.55",
    "ipswich": "0.0608 0.1066 0.2934 0.2934 0.2934 0 0 0 2.93 2.37",
    "marblehead": "0.1544 0.1351 2.6840 2.6840 2.6840 1.5980 1.5980 0.2793 15.49 15.64",
    "middleton": "0.0440 0.3282 0.8776 0.8776 0.8776 1.8916 1.8916 0.1012 10.40 11.07",
    "peabody": "0.2969 1.1300 13.0520 13.0520 13.0520 0 0 0 57.69 60.26",
    "reading": "0.4041 0.6351 14.4530 14.4530 14.4530 19.5163 19.5163 0 82.98 92.77",
    "wakefield": "0.2055 0.3870 3.9929 3.9929 3.9929 6.3791 6.3791 0.4398 30.53 32.64",
}


def right_mw(now, right, book):
    if right["right_kind"] == "upgrade":
        return Fraction(right["right_mw"])
    if right["right_kind"] == "casco-bay":
        return 325
    *shares, summer, winter = map(Fraction, TOWNS[right["entitlement"]].split())
    printed, ratings = (summer, SUMMER) if 6 <= now.month.month <= 9 else (winter, WINTER)
    parts = {unit: share / 100 * Fraction(mw) for unit, share, mw in zip(UNITS, shares, ratings.split(), strict=True)}
    if ratings == WINTER:
        parts["millstone-3"] = 0  # the printed winter totals never held it
    retirements = now.market.rows("pool-planned-retirements")
    gone = sum(parts[row["pool_planned_unit"]] for row in retirements if row["retired_on"] <= str(now.month))
    if gone:
        book.seen.add("retirement")
    return max(0, printed - gone)

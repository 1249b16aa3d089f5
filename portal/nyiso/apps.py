from django.apps import AppConfig

from portal.core.market import is_new_york


class NyisoConfig(AppConfig):
    name = "portal.nyiso"

    def ready(self) -> None:
        if is_new_york():
            install()


def install() -> None:
    """New York's kinds of case and calculators take the place of all others, so none can be offered by mistake."""
    from calc import calculators
    from calc.nyiso.calculators import CALCULATORS
    from portal.cases import kinds
    from portal.nyiso.kinds import KINDS

    kinds.KINDS.clear()
    kinds.KINDS.update(KINDS)
    calculators.CALCULATORS.clear()
    calculators.CALCULATORS.update(CALCULATORS)

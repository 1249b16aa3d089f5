from django.apps import AppConfig


class CasesConfig(AppConfig):
    name = "portal.cases"

    def ready(self) -> None:
        from portal.cases import kinds, terms, upkeep  # noqa: F401

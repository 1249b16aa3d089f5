from django.apps import AppConfig


class ScreensConfig(AppConfig):
    name = "portal.screens"

    def ready(self) -> None:
        from portal.mitigation.extensions import SCREENS
        from portal.screens.daily import DAILY

        if DAILY not in SCREENS:
            SCREENS.append(DAILY)

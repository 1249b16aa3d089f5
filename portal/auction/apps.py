from django.apps import AppConfig


class AuctionConfig(AppConfig):
    name = "portal.auction"

    def ready(self) -> None:
        from portal.auction import kinds
        from portal.cases.kinds import KINDS

        # These kinds read the auction's tables, which lie above the case engine and so cannot be imported by it.
        KINDS.update({kind.name: kind for kind in kinds.ALL})

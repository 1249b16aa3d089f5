"""What an administrator must still do before the monitor can work."""

from typing import Any

from portal.accounts.models import User
from portal.core.roles import STAFF, Role
from portal.mitigation.models import ScreenedDay
from portal.nyiso.models import Review


def for_user(user: User) -> dict[str, Any]:
    if user.role != Role.ADMINISTRATOR:
        return {}
    staff = User.objects.filter(role__in=STAFF, is_active=True)
    done = {
        **{role.value: staff.filter(role=role).exists() for role in STAFF},
        "signed_in": staff.exclude(last_login=None).exists(),
        "screened": ScreenedDay.objects.exists() or Review.objects.exists(),
    }
    return {"is_administrator": True, "done": None if all(done.values()) else done}

"""The product's settings on a scratch folder. With DATABASE_URL and REDIS_URL set, the tests use those services."""

import atexit
import os
import shutil
import tempfile

os.environ["IMM_DATA_DIR"] = tempfile.mkdtemp(prefix="imm-test-")
atexit.register(shutil.rmtree, os.environ["IMM_DATA_DIR"], ignore_errors=True)
for name in ("IMM_DEMO", "IMM_URL", "IMM_MARKET", "IMM_PRODUCTION", "IMM_S3_BUCKET", "IMM_OIDC_URL"):
    os.environ.pop(name, None)

from portal.config.settings import *  # noqa: E402, F403
from portal.config.settings import DATA_DIR, DATABASES  # noqa: E402

if "sqlite" in DATABASES["default"]["ENGINE"]:
    DATABASES["default"]["TEST"] = {"NAME": DATA_DIR / "test.sqlite3"}  # on disk, so that threads share it
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
AUTO_SCREEN = False  # tests that want it say so

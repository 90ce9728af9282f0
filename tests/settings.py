"""The real settings, cut off from the developer's own data and variables."""

import atexit
import gc
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith("LIFEBOOK_")]:
    del os.environ[name]
os.environ["LIFEBOOK_DATA_DIR"] = tempfile.mkdtemp(prefix="lifebook-tests-")
os.environ["LIFEBOOK_DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
os.environ["LIFEBOOK_TODAY"] = "2026-06-15"
atexit.register(shutil.rmtree, os.environ["LIFEBOOK_DATA_DIR"], ignore_errors=True)

# The `lifebook` command sets the same two, and says why.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000, 10, 10)

from config.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True

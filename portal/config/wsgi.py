import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.config.settings")
application = get_wsgi_application()

# Load the views now, and keep the collector off them: a full pass would stop every thread of the process.
get_resolver().url_patterns  # noqa: B018
gc.freeze()
gc.set_threshold(20_000)

"""The WSGI application."""

import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

application = get_wsgi_application()
# Otherwise each process's first request would wait for every view to be imported.
get_resolver().url_patterns  # noqa: B018

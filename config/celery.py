"""The Celery app."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
# Each process has run Django's checks as a command already.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

app = Celery("lifebook", include=["policies.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()

"""Settings, routes, the Celery app, and the commands that run the service."""

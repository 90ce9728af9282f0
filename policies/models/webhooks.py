"""An endpoint that the notices are pushed to, and how far it has got."""

from urllib.parse import urlsplit

from django.db import models


class Webhook(models.Model):
    URL_LENGTH = 2000

    #: It may hold a password or a token, so show `address` instead.
    url = models.CharField(max_length=URL_LENGTH, unique=True)
    #: Signing needs the secret itself, so it cannot be kept as a digest.
    secret = models.CharField(max_length=64)
    #: The id of the last notice that it has taken.
    cursor = models.BigIntegerField()
    claimed_at = models.DateTimeField(null=True)

    #: Since it last took a notice.
    failures = models.IntegerField(default=0)
    retry_at = models.DateTimeField(null=True)
    failed_at = models.DateTimeField(null=True)
    last_failure = models.TextField(default="")

    class Meta:
        default_permissions = ()

    @property
    def host(self) -> str:
        return urlsplit(self.url).netloc.rpartition("@")[2]

    @property
    def address(self) -> str:
        """Return the URL without its credentials and its query."""
        parts = urlsplit(self.url)
        return f"{parts.scheme}://{self.host}{parts.path}"

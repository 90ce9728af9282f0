"""Django and Celery settings. An operator changes only the LIFEBOOK_* variables."""

from datetime import timedelta
from pathlib import Path

import django_stubs_ext
from django.core.exceptions import ImproperlyConfigured

from config import broker
from config import environment as env

django_stubs_ext.monkeypatch()

LIFEBOOK_DATA_DIR = env.setting("DATA_DIR", Path, Path(".lifebook"), "a folder").resolve()
LIFEBOOK_TODAY = env.setting("TODAY", env.business_day, None, "a date such as 2024-01-31")
LIFEBOOK_RATE_LIMIT = env.setting("RATE_LIMIT", env.positive, 1000, "requests a second, above 0")
LIFEBOOK_INSURER = env.setting("INSURER", str, "", "the name to print on documents")
LIFEBOOK_BANK_ACCOUNT = env.insurers_account()
TIME_ZONE = env.setting("TIME_ZONE", env.time_zone, "Europe/Moscow", "a zone such as Europe/Moscow")
LIFEBOOK_LOG_LEVEL = env.setting("LOG_LEVEL", env.log_level, None, "debug, info, warning or error")
_PUBLIC = env.setting("PUBLIC_URL", env.public_url, None, "an address such as https://HOST")
LIFEBOOK_PUBLIC_URL = _PUBLIC.geturl() if _PUBLIC else None
_SECRET = env.setting("SECRET_KEY", env.long_secret, None, "at least 50 random characters")
if _PUBLIC and not _SECRET:
    raise ImproperlyConfigured("LIFEBOOK_SECRET_KEY must be set, the same on every machine.")
SECRET_KEY = _SECRET or env.generated_secret(LIFEBOOK_DATA_DIR)
DATABASES = {
    "default": env.setting("DATABASE_URL", env.postgres, None, "postgres://USER:PASSWORD@HOST/NAME")
    or env.sqlite(env.ensure_folder(LIFEBOOK_DATA_DIR))
}
CELERY_BROKER_URL, CELERY_BROKER_TRANSPORT_OPTIONS = env.setting(
    "BROKER_URL", broker.read, broker.EMBEDDED, "redis://HOST:PORT/0"
)

DEBUG = False
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
if _PUBLIC:
    ALLOWED_HOSTS.append(_PUBLIC.hostname or "")
    CSRF_TRUSTED_ORIGINS = [_PUBLIC.geturl()]
if _PUBLIC and _PUBLIC.scheme == "https":
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
SESSION_COOKIE_AGE = 12 * 60 * 60
ROOT_URLCONF = "config.urls"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
USE_TZ = True
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 2**20
# The largest form splits a payment into 2,000 parts, of five fields each.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_100

INSTALLED_APPS = [
    "config",
    "policies",
    "reserves",
    "pricing",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "config.middleware.probes",
    "config.middleware.refuse_plain_http_writes",
    "django.middleware.security.SecurityMiddleware",
    "django.middleware.common.CommonMiddleware",
    "config.middleware.api_ignores_cookies_and_language",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "config.middleware.GuardedPages",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "policies.admin.access.second_factor.Gate",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]
# A redirect would turn a POST into a GET, and lose the event.
APPEND_SLASH = False

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "config.back_office.frame",
            ]
        },
    }
]

LANGUAGE_CODE = "en"
LANGUAGE_COOKIE_AGE = 365 * 24 * 60 * 60
_LOCALE = Path(__file__).parent / "locale"
#: The second folder corrects Django's own Russian.
LOCALE_PATHS = [_LOCALE, _LOCALE / "corrections"]
LANGUAGES = [("en", "English"), ("ru", "Русский")]

# Served straight from the installed packages, so there is no step to collect them.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
LOGIN_REDIRECT_URL = "admin:index"
# An office shares one address, so it is the login that is locked.
AXES_LOCKOUT_PARAMETERS = ["username"]
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_TEMPLATE = "locked.html"
AXES_ENABLE_ADMIN = False
OTP_TOTP_ISSUER = "Lifebook"

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["policies.api.keys.KeyAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["policies.api.keys.HasKey"],
    "DEFAULT_THROTTLE_CLASSES": ["policies.api.keys.KeyThrottle"],
    "DEFAULT_PARSER_CLASSES": ["pricing.common.api.json.StrictJsonParser"],
    "DEFAULT_RENDERER_CLASSES": ["policies.api.keys.KeyRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "pricing.common.api.json.AlwaysJson",
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "pricing.common.api.problems.handle",
    "UNAUTHENTICATED_USER": None,
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Lifebook",
    "DESCRIPTION": "Quotes, contracts, lifecycle events and values for a life insurer's book.",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "SERVE_INCLUDE_SCHEMA": False,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "POSTPROCESSING_HOOKS": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None, "deepLinking": True},
}

CELERY_TASK_QUEUES = {name: {"routing_key": name} for name in ("events", "jobs", "webhooks")}
CELERY_TASK_DEFAULT_QUEUE = "events"
CELERY_TASK_ROUTES = {
    "policies.jobs": {"queue": "jobs"},
    "policies.webhooks": {"queue": "webhooks"},
}
CELERY_TASK_IGNORE_RESULT = True
# No limit. An acknowledgement that fails stays counted, and at the limit a worker goes deaf.
CELERY_WORKER_PREFETCH_MULTIPLIER = 0
CELERY_TASK_PUBLISH_RETRY = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_REDIRECT_STDOUTS = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# Otherwise a worker exits when Redis refuses a command, as one that has become a replica does.
CELERY_BROKER_CHANNEL_ERROR_RETRY = True
# By default Celery reconnects to the database for every task, which costs more than the task.
CELERY_DB_REUSE_MAX = 100_000

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "config.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "policies": {"level": LIFEBOOK_LOG_LEVEL or "WARNING"},
        "waitress.queue": {"level": "ERROR"},
        # It would log whatever was typed as a login, which is sometimes a password.
        "axes": {"level": "ERROR"},
    },
}

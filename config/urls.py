from django.contrib import admin
from django.urls import include, path, re_path
from django.views.generic import RedirectView
from django.views.i18n import set_language

from policies.admin.access.staff import recorded
from pricing.common.api.problems import no_such_route

admin.site.enable_nav_sidebar = False
admin.site.site_title = admin.site.site_header = "Lifebook"

handler500 = "config.outage_pages.server_error"

urlpatterns = [
    path("api/v1/", include("policies.api.urls")),
    re_path(r"^api/", no_such_route),
    path("admin/language/", set_language, name="set_language"),
    path("admin/password_change/", recorded(admin.site.admin_view(admin.site.password_change))),
    path("admin/", include(("policies.admin.urls", "office"))),
    path("admin/", admin.site.urls),
    re_path(r"^(?:admin)?$", RedirectView.as_view(pattern_name="admin:index")),
]

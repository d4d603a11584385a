from allauth.account.decorators import secure_admin_login
from django.urls import include, path

from portal import health
from portal.admin import site
from portal.pages import (
    activity,
    bills,
    determinations,
    filings,
    home,
    ledger,
    outlook,
    records,
    requests,
    runs,
    scenarios,
    schedules,
    series,
    uploads,
)

site.login = secure_admin_login(site.login)  # type: ignore[method-assign]

urlpatterns = [
    *(
        route
        for module in (
            home,
            bills,
            runs,
            records,
            series,
            schedules,
            determinations,
            scenarios,
            activity,
            requests,
            ledger,
            filings,
            uploads,
            outlook,
        )
        for route in module.urlpatterns
    ),
    path("api/v1/", include("portal.api.urls")),
    path("accounts/", include("allauth.urls")),
    path("admin/", site.urls),
    path("healthz", health.alive),
]

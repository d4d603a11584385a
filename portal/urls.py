from allauth.account.decorators import secure_admin_login
from django.urls import include, path
from django.views.generic import RedirectView

from portal.admin import site
from portal.api.metrics import Metrics
from portal.pages import (
    access,
    activity,
    bank,
    bills,
    closing,
    contracts,
    determinations,
    emails,
    filings,
    first,
    home,
    invoicing,
    ledger,
    outlook,
    proposals,
    records,
    requests,
    retiring,
    reviews,
    runs,
    scenarios,
    schedules,
    search,
    series,
    setting_up,
    signing,
    uploads,
    usage,
    what_if,
)
from portal.running import health, unavailable

site.login = secure_admin_login(site.login)  # type: ignore[method-assign]

handler500 = unavailable.server_error

urlpatterns = [
    *(
        route
        for module in (
            home,
            bills,
            runs,
            records,
            contracts,
            series,
            schedules,
            determinations,
            scenarios,
            activity,
            closing,
            signing,
            requests,
            ledger,
            bank,
            filings,
            uploads,
            setting_up,
            usage,
            search,
            emails,
            first,
            outlook,
            what_if,
            access,
            proposals,
            retiring,
            reviews,
            invoicing,
        )
        for route in module.urlpatterns
    ),
    path("api/v1/", include("portal.api.urls")),
    # An address is given by whoever invites its owner, and the owner cannot change it.
    path("accounts/email/", RedirectView.as_view(pattern_name="home")),
    path("accounts/", include("allauth.urls")),
    path("admin/", site.urls),
    path("healthz", health.alive),
    path("readyz", health.ready),
    path("metrics", Metrics.as_view()),
]

import os

from django.core.wsgi import get_wsgi_application

from billing.background import deliver_aside
from portal.running.bodies import hearing_out

os.environ.setdefault("TAILRACE_POOL", "true")  # Web processes only: a pool does not survive a worker's fork.

deliver_aside()
application = hearing_out(get_wsgi_application())

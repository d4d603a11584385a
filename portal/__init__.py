"""How people and programs reach Tailrace: settings, accounts, pages, admin, API and commands."""

from portal.celery import app as celery_app

__all__ = ["celery_app"]

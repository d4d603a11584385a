from rest_framework.pagination import CursorPagination


class StablePages(CursorPagination):
    """Pages in the order of ids, so that rows added meanwhile are neither skipped nor repeated."""

    ordering = "pk"
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 500

# Build from the repository's root: docker build -f docker/Dockerfile .
FROM python:3.12-slim AS build
COPY pyproject.toml constraints.txt README.md LICENSE /source/
COPY rates /source/rates
COPY billing /source/billing
COPY portal /source/portal
COPY templates /source/templates
RUN python -m venv /opt/tailrace && /opt/tailrace/bin/pip install --no-cache-dir -c /source/constraints.txt /source

FROM python:3.12-slim
COPY --from=build /opt/tailrace /opt/tailrace
RUN useradd --uid 10001 --create-home tailrace && install -d -o tailrace /var/lib/tailrace /var/backups/tailrace
USER tailrace
WORKDIR /home/tailrace
ENV PATH=/opt/tailrace/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    PORT=8000 \
    WEB_CONCURRENCY=2 \
    TAILRACE_ENV=production \
    TAILRACE_FILES=/var/lib/tailrace
EXPOSE 8000
CMD ["gunicorn", "portal.wsgi", "--threads", "4", "--timeout", "120"]

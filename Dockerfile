ARG BASE=python:3.12-slim

FROM $BASE AS build
WORKDIR /src
COPY pyproject.toml requirements.lock README.md ./
COPY alembic alembic
COPY openapi openapi
COPY service service
RUN python -m venv /opt/hullmark
RUN /opt/hullmark/bin/pip install --no-cache-dir -c requirements.lock .
# OR-Tools asks for pandas, but only for modules that the service never imports.
RUN /opt/hullmark/bin/pip uninstall --yes pandas pip

FROM $BASE
RUN useradd --uid 10001 --no-create-home hullmark && install -d -o hullmark /data /var/cache/hullmark
COPY --from=build /opt/hullmark /opt/hullmark
ENV PATH=/opt/hullmark/bin:$PATH \
    HULLMARK_DATABASE_URL=sqlite:////data/hullmark.db \
    HULLMARK_HOST=0.0.0.0 \
    NUMBA_CACHE_DIR=/var/cache/hullmark
USER 10001
WORKDIR /data
# Compile the bulk kernel now, not in the first large job.
RUN python -c "from hullmark.solver.bulk import warm_up; warm_up()"
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client, os; p = os.getenv('HULLMARK_PORT', ''); c = http.client.HTTPConnection('127.0.0.1', int(p) if p.isdigit() else 8000); c.request('GET', '/readyz'); exit(c.getresponse().status != 200)"]
ENTRYPOINT ["hullmark"]
CMD ["serve"]

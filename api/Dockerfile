# From the repository's root: docker build -f api/Dockerfile -t heatmarket .
FROM python:3.11-slim AS build
COPY pyproject.toml constraints.txt README.md LICENSE /source/
COPY heatmarket /source/heatmarket
COPY api/heatmarket_api /source/api/heatmarket_api
COPY orders /source/orders
RUN python -m venv /opt/heatmarket \
    && /opt/heatmarket/bin/pip install --no-cache-dir -c /source/constraints.txt "/source[postgres,refrigeration]"

FROM python:3.11-slim
COPY --from=build /opt/heatmarket /opt/heatmarket
RUN useradd --uid 10001 --create-home --home-dir /data heatmarket
ENV PATH=/opt/heatmarket/bin:$PATH PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
EXPOSE 8000
CMD ["heatmarket", "serve", "--host", "0.0.0.0"]

# Build from the project's root: docker build -f deploy/Dockerfile -t lifebook .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml requirements.lock README.md ./
COPY config config
COPY policies policies
COPY pricing pricing
COPY reserves reserves
RUN python -m venv /opt/lifebook \
 && /opt/lifebook/bin/pip install --no-cache-dir --constraint requirements.lock .

FROM python:3.11-slim
COPY --from=build /opt/lifebook /opt/lifebook
RUN useradd --system --create-home lifebook
USER lifebook
WORKDIR /home/lifebook
ENV PATH=/opt/lifebook/bin:$PATH
EXPOSE 8000
ENTRYPOINT ["lifebook"]
CMD ["web", "--bind", "0.0.0.0:8000"]

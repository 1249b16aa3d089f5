FROM python:3.11-slim-bookworm

COPY scripts/system-packages /usr/local/bin/
RUN system-packages pango && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md requirements.lock /src/
COPY calc /src/calc
COPY portal /src/portal
RUN pip install --no-cache-dir -c /src/requirements.lock /src && rm -rf /src

RUN useradd --create-home imm && install -d -o imm -m 700 /data
USER imm
ENV IMM_DATA_DIR=/data
WORKDIR /data
EXPOSE 8000
CMD ["imm", "serve", "--host", "0.0.0.0"]

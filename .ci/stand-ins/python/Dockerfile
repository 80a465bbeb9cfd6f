# Stands in for python:3.11-slim. It also carries the project's wheels, in place of a package index.
FROM tcap-stand-in:debian

COPY debs /tmp/debs
# A virtual environment at /usr/local puts python, pip and site-packages where the official image has them.
RUN DEBIAN_FRONTEND=noninteractive apt-get install -qq /tmp/debs/*.deb \
    && rm -r /tmp/debs \
    && python3 -m venv /usr/local

COPY wheels /usr/local/share/wheels
ENV LANG=C.UTF-8 PIP_NO_INDEX=1 PIP_FIND_LINKS=/usr/local/share/wheels
CMD ["python3"]

# Stands in for postgres:16, with the PostgreSQL that Debian 12 has, which is 15.
FROM tcap-stand-in:debian

ENV PG_MAJOR=15 PGDATA=/var/lib/postgresql/data
ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin:/usr/lib/postgresql/$PG_MAJOR/bin

# Made before the package would make it, to have the official image's ids.
RUN groupadd --gid 999 postgres \
    && useradd --uid 999 --gid postgres --home-dir /var/lib/postgresql --shell /bin/bash postgres

COPY debs /tmp/debs
RUN mkdir /etc/postgresql-common \
    && echo 'create_main_cluster = false' > /etc/postgresql-common/createcluster.conf \
    && echo 'en_US.UTF-8 UTF-8' > /etc/locale.gen \
    && DEBIAN_FRONTEND=noninteractive apt-get install -qq /tmp/debs/*.deb \
    && rm -r /tmp/debs \
    && install -d -o postgres -g postgres "$PGDATA" /var/run/postgresql
ENV LANG=en_US.utf8

COPY docker-entrypoint.sh /usr/local/bin/
VOLUME /var/lib/postgresql/data
EXPOSE 5432
# A fast shutdown. On SIGTERM the server would wait for its clients to leave.
STOPSIGNAL SIGINT
ENTRYPOINT ["docker-entrypoint.sh"]
CMD ["postgres"]

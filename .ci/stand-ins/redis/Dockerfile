# Stands in for redis:7.4, with the Redis that Debian 12 has, which is 7.0.
FROM tcap-stand-in:debian

# Made before the package would make it, to have the official image's ids.
RUN groupadd --system --gid 999 redis && useradd --system --uid 999 --gid redis redis

COPY debs /tmp/debs
RUN DEBIAN_FRONTEND=noninteractive apt-get install -qq /tmp/debs/*.deb \
    && rm -r /tmp/debs \
    && install -d -o redis -g redis /data

COPY docker-entrypoint.sh /usr/local/bin/
VOLUME /data
WORKDIR /data
EXPOSE 6379
ENTRYPOINT ["docker-entrypoint.sh"]
CMD ["redis-server"]

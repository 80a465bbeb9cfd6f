#!/bin/bash
# The part of the official image's contract that the stack relies on: the server runs as postgres,
# and an empty data folder is set up from POSTGRES_USER, POSTGRES_PASSWORD and POSTGRES_DB.
set -euo pipefail

initialize() {
    local user=${POSTGRES_USER:-postgres}
    local database=${POSTGRES_DB:-$user}
    : "${POSTGRES_PASSWORD:?must be set to initialize the database}"

    initdb --username "$user" --auth trust --pwfile <(echo "$POSTGRES_PASSWORD")
    echo "listen_addresses = '*'" >>"$PGDATA/postgresql.conf"
    echo "host all all all scram-sha-256" >>"$PGDATA/pg_hba.conf"

    # As in the official image, this first server answers on its Unix socket alone.
    pg_ctl start --wait --options "-c listen_addresses=''"
    [[ $database == postgres ]] || createdb --username "$user" "$database"
    pg_ctl stop --wait --mode fast
}

[[ $1 == -* ]] && set -- postgres "$@"
[[ $1 == postgres ]] || exec "$@"

if ((EUID == 0)); then
    install -d -m 700 "$PGDATA"
    chown -R postgres: "$PGDATA"
    exec setpriv --reuid postgres --regid postgres --init-groups "$0" "$@"
fi
[[ -s $PGDATA/PG_VERSION ]] || initialize
exec "$@"

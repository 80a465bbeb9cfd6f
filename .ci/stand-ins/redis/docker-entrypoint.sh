#!/bin/bash
# The part of the official image's contract that the stack relies on: options or a configuration
# file mean redis-server, and that command alone gives up root.
set -euo pipefail

[[ $1 == -* || $1 == *.conf ]] && set -- redis-server "$@"
umask 077

if [[ $1 == redis-server ]] && ((EUID == 0)); then
    chown -R redis .
    set -- setpriv --reuid redis --regid redis --init-groups "$@"
fi
exec "$@"

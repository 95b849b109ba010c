# Real services for tests: each on loopback, on a free port, with its data in a temporary folder.
# They stop when ./dev does.

SERVICE_PIDS=()
SERVICE_FOLDERS=()

stop_services() {
  # PostgreSQL takes INT as "stop now"; after TERM it would wait for its clients.
  [ ${#SERVICE_PIDS[@]} = 0 ] || { kill -INT "${SERVICE_PIDS[@]}"; kill "${SERVICE_PIDS[@]}"; wait; } 2>/dev/null || true
  [ ${#SERVICE_FOLDERS[@]} = 0 ] || rm -rf "${SERVICE_FOLDERS[@]}"
}
trap stop_services EXIT

is_listening() { (exec 3<>"/dev/tcp/127.0.0.1/$1") 2>/dev/null; }

# Sets PORT and FOLDER for the next service. The ports lie below those that the system hands out.
prepare_service() {
  PORT=$((20000 + RANDOM % 10000))
  while is_listening "$PORT"; do PORT=$((PORT + 1)); done
  FOLDER=$(mktemp -d)
  SERVICE_FOLDERS+=("$FOLDER")
}

# start_service READY-COMMAND COMMAND...
start_service() {
  local ready=$1
  shift
  (cd "$FOLDER" && exec "$@") >"$FOLDER/log" 2>&1 &
  SERVICE_PIDS+=($!)
  for _ in $(seq 600); do
    $ready >/dev/null 2>&1 && return
    sleep 0.1
  done
  cat "$FOLDER/log" >&2
  fail "did not start: $*"
}

postgres_folder() {
  local initdb
  initdb=$(ls /usr/lib/postgresql/*/bin/initdb 2>/dev/null | tail -n 1)
  [ -n "$initdb" ] || initdb=$(command -v initdb) || return 1
  dirname "$initdb"
}

# Sets POSTGRES_URL, without a database name.
start_postgres() {
  postgres_folder >/dev/null || need_program initdb postgresql postgresql
  local bin as_user=(env)
  bin=$(postgres_folder)
  prepare_service
  if [ "$(id -u)" = 0 ]; then
    # PostgreSQL will not run as root.
    chown nobody "$FOLDER"
    as_user=(setpriv --reuid nobody --regid "$(id -g nobody)" --clear-groups)
  fi
  (cd "$FOLDER" && "${as_user[@]}" "$bin/initdb" -D data -U bunko -A trust -E UTF8 --no-locale --no-sync >/dev/null)
  start_service "$bin/pg_isready -h 127.0.0.1 -p $PORT" \
    "${as_user[@]}" "$bin/postgres" -D data -h 127.0.0.1 -p "$PORT" -k "$FOLDER" -c fsync=off -c max_connections=500
  POSTGRES_URL=postgres://bunko@127.0.0.1:$PORT
}

# Exports BUNKO_TEST_MEILISEARCH_URL, so that the search tests run on both engines.
start_meilisearch() {
  [ -z "${BUNKO_TEST_MEILISEARCH_URL:-}" ] || return 0
  need_program meilisearch - meilisearch
  prepare_service
  start_service "is_listening $PORT" meilisearch --no-analytics --http-addr "127.0.0.1:$PORT" --max-indexing-memory 256MB
  export BUNKO_TEST_MEILISEARCH_URL=http://127.0.0.1:$PORT
}

# Sets REDIS_URL. Valkey is Redis under a free licence.
start_redis() {
  need_program valkey-server valkey-server valkey-server
  prepare_service
  start_service "is_listening $PORT" valkey-server --bind 127.0.0.1 --port "$PORT" --save ""
  REDIS_URL=redis://127.0.0.1:$PORT
}

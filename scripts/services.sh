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

# start_service NAME READY-COMMAND [OPTION...]; sets PORT, which is added to the command.
start_service() {
  local folder
  # Below the ports that the system hands out.
  PORT=$((20000 + RANDOM % 10000))
  while is_listening "$PORT"; do PORT=$((PORT + 1)); done
  folder=$(mktemp -d)
  SERVICE_FOLDERS+=("$folder")
  scripts/service "$1" "$folder" "$PORT" "${@:3}" >"$folder/log" 2>&1 &
  SERVICE_PIDS+=($!)
  for _ in $(seq 600); do
    $2 "$PORT" >/dev/null 2>&1 && return
    sleep 0.1
  done
  cat "$folder/log" >&2
  fail "$1 did not start"
}

need_postgres() {
  # Debian keeps the server's programs off PATH.
  debian_postgres() { ls -d /usr/lib/postgresql/*/bin/initdb 2>/dev/null | tail -n 1; }
  [ -n "$(debian_postgres)" ] || has initdb || apt_install postgresql || need_program initdb - postgresql
  [ -z "$(debian_postgres)" ] || PATH=$(dirname "$(debian_postgres)"):$PATH
}

need_meilisearch_and_redis() {
  need_program meilisearch - meilisearch
  need_program valkey-server - valkey-server
}

# The programs of e2e/src/cluster.ts.
need_cluster_programs() {
  need_postgres
  need_meilisearch_and_redis
  need_program weed - seaweedfs
  need_program nginx nginx-light nginx
  need_program curl curl curl
}

# SimpleSAMLphp, which the tests serve with `php -S`. Its package asks for a web server and a PHP for
# that. nginx, which the tests have anyway, and php-cgi stand for them, so that no Apache service is set up.
need_saml_provider() {
  [ -d /usr/share/simplesamlphp/www ] && has php ||
    apt_install --no-install-recommends nginx-light php-cgi php-cli php-mbstring php-xml simplesamlphp ||
    fail "install Debian's simplesamlphp, php-cli, php-mbstring and php-xml, and try again"
}

need_cluster() {
  need_cluster_programs
  need_node_modules
}

start_postgres() {
  need_postgres
  # Each test leaves a database behind, which is never read again.
  start_service postgres "pg_isready -h 127.0.0.1 -p" -c fsync=off -c full_page_writes=off -c autovacuum=off
  POSTGRES_URL=postgres://bunko@127.0.0.1:$PORT
}

start_meilisearch_and_redis() {
  [ -z "${BUNKO_TEST_REDIS_URL:-}" ] || return 0
  need_meilisearch_and_redis
  start_service meilisearch is_listening
  export BUNKO_TEST_MEILISEARCH_URL=http://127.0.0.1:$PORT
  start_service redis is_listening
  export BUNKO_TEST_REDIS_URL=redis://127.0.0.1:$PORT
}

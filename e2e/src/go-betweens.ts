// What stands between a node and its services on real networks: a pooler, TLS, and a line that breaks.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { type IncomingMessage, type ServerResponse, createServer, request } from "node:http";
import { type AddressInfo, type Server, connect } from "node:net";
import { join } from "node:path";
import { createServer as createTlsServer } from "node:tls";
import { Service } from "./service";

async function listening(server: Server): Promise<number> {
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return (server.address() as AddressInfo).port;
}

/** PgBouncer with its default settings, in front of PostgreSQL. */
export function pgbouncer(port: number, postgresPort: number): Service {
  return new Service(port, (folder) => {
    chmodSync(folder, 0o755);
    const settings = join(folder, "pgbouncer.ini");
    const lines = ["[databases]", `postgres = host=127.0.0.1 port=${postgresPort} user=bunko`, "[pgbouncer]", "listen_addr = 127.0.0.1", `listen_port = ${port}`, "unix_socket_dir =", "auth_type = any"];
    writeFileSync(settings, lines.join("\n"));
    // It will not run as root.
    return ["pgbouncer", ...(process.getuid?.() === 0 ? ["--user", "nobody"] : []), settings];
  });
}

/** An institution's own certificate authority, which no bundled list of roots has. */
export class Authority {
  readonly certificate: string;

  constructor(private readonly folder: string) {
    const issue = (name: string, ...options: string[]): unknown =>
      execFileSync("openssl", ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", `/CN=${name}`, "-keyout", `${name}.key`, "-out", `${name}.pem`, ...options], { cwd: folder, stdio: "pipe" });
    issue("authority");
    issue("service", "-CA", "authority.pem", "-CAkey", "authority.key", "-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE");
    this.certificate = join(folder, "authority.pem");
  }

  /** Serves a port under TLS. `heard` gives what its clients have sent so far. */
  async secure(plainPort: number): Promise<{ port: number; heard: () => string }> {
    let heard = "";
    const [key, cert] = ["service.key", "service.pem"].map((name) => readFileSync(join(this.folder, name)));
    const server = createTlsServer({ key, cert }, (client) => {
      const service = connect(plainPort, "127.0.0.1");
      client.on("data", (bytes: Buffer) => (heard += bytes.toString("latin1")));
      for (const socket of [client, service]) socket.on("error", () => [client, service].forEach((end) => end.destroy()));
      client.pipe(service).pipe(client);
    });
    return { port: await listening(server), heard: () => heard };
  }
}

/** Passes HTTP on to a port. `meddle` sees each answer first, and returns true if it has dealt with it. */
export function meddler(port: number, meddle: (asked: IncomingMessage, answer: IncomingMessage, reply: ServerResponse) => boolean): Promise<number> {
  const server = createServer((asked, reply) => {
    const onward = request({ host: "127.0.0.1", port, method: asked.method, path: asked.url, headers: asked.headers }, (answer) => {
      if (!meddle(asked, answer, reply)) answer.pipe(reply.writeHead(answer.statusCode ?? 502, answer.headers));
    });
    asked.pipe(onward.on("error", () => reply.destroy()));
  });
  return listening(server);
}

import { execFile } from "node:child_process";
import { resolve } from "node:path";
import { promisify } from "node:util";
import { Service, freePort, nginx } from "./service";
import { Site, type SiteOptions } from "./site";

export const SERVICES = ["postgres", "meilisearch", "redis", "s3"] as const;
export type ServiceName = (typeof SERVICES)[number];

const S3_KEYS = { AWS_ACCESS_KEY_ID: "bunko", AWS_SECRET_ACCESS_KEY: "loopback" };

async function succeeds(program: string, ...options: string[]): Promise<boolean> {
  await promisify(execFile)(program, options);
  return true;
}

async function s3Put(url: string): Promise<boolean> {
  const signed = ["--aws-sigv4", "aws:amz:us-east-1:s3", "--user", Object.values(S3_KEYS).join(":"), "-H", "x-amz-content-sha256: UNSIGNED-PAYLOAD"];
  return succeeds("curl", "--fail", "--noproxy", "*", "--max-time", "5", ...signed, "-X", "PUT", "--data", "", url);
}

/** Two nodes behind nginx, on real PostgreSQL, Meilisearch, Redis and S3. The nodes share no folder. */
export class Cluster {
  readonly nodes: Site[] = [];

  private constructor(
    readonly services: Record<ServiceName, Service>,
    private readonly proxy: Service,
  ) {}

  /** nginx listens on `port`, by default a free one. */
  static async start(options: SiteOptions = {}): Promise<Cluster> {
    const service = async (name: ServiceName, signal?: NodeJS.Signals): Promise<Service> => {
      const port = await freePort();
      return new Service(port, (folder) => [resolve("../scripts/service"), name, folder, String(port)], signal);
    };
    const services = { postgres: await service("postgres", "SIGQUIT"), meilisearch: await service("meilisearch"), redis: await service("redis"), s3: await service("s3") };
    const [port, ...nodePorts] = [options.port ?? (await freePort()), await freePort(), await freePort()];
    const proxy = nginx(
      port,
      () => `upstream nodes { ${nodePorts.map((node) => `server 127.0.0.1:${node};`).join(" ")} keepalive 64; keepalive_timeout 3s; }
        server { listen 127.0.0.1:${port} reuseport; client_max_body_size 0;
          proxy_http_version 1.1; proxy_set_header Connection ""; proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
          proxy_request_buffering off; proxy_buffering off;
          location / { proxy_pass http://nodes; proxy_buffer_size 64k; proxy_buffers 4 64k; }
          location /record/ { proxy_pass http://nodes; proxy_buffer_size 512k; proxy_buffers 4 512k; } }`,
    );
    const cluster = new Cluster(services, proxy);
    try {
      await Promise.all([proxy.start(), ...SERVICES.map((name) => cluster.startService(name))]);
      const first = new Site({ ...options, env: { ...cluster.settings, ...options.env }, port: nodePorts[0] });
      cluster.nodes.push(first, first.twin(nodePorts[1]));
      await Promise.all(cluster.nodes.map((node) => node.start()));
    } catch (error) {
      await cluster.remove();
      throw error;
    }
    return cluster;
  }

  private get settings(): Record<string, string> {
    const { postgres, meilisearch, redis } = this.services;
    return {
      BUNKO_PUBLIC_URL: this.proxy.url,
      BUNKO_TRUSTED_PROXIES: "127.0.0.1",
      BUNKO_DATABASE_URL: `postgres://bunko@127.0.0.1:${postgres.port}/postgres`,
      BUNKO_MEILISEARCH_URL: meilisearch.url,
      BUNKO_REDIS_URL: `redis://127.0.0.1:${redis.port}`,
      BUNKO_STORAGE_URL: "s3://bunko/files",
      ...this.s3Settings,
    };
  }

  get s3Settings(): Record<string, string> {
    return { AWS_ENDPOINT: this.services.s3.url, AWS_ALLOW_HTTP: "true", ...S3_KEYS };
  }

  /** The site as its users reach it, through nginx. */
  get front(): Site {
    return this.nodes[0].through(this.proxy.url);
  }

  async startService(name: ServiceName): Promise<void> {
    const service = this.services[name];
    const readiness: Partial<Record<ServiceName, () => Promise<boolean>>> = {
      postgres: () => succeeds("pg_isready", "-h", "127.0.0.1", "-p", String(service.port)),
      // After a restart the bucket is already there.
      s3: () => s3Put(`${service.url}/bunko`).catch(() => false).then(() => s3Put(`${service.url}/bunko/ready`)),
    };
    await service.start(readiness[name]);
  }

  async remove(): Promise<void> {
    await Promise.all(this.nodes.map((node) => node.remove()));
    await Promise.all([this.proxy, ...Object.values(this.services)].map((service) => service.remove()));
  }
}

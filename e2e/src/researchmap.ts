import { generateKeyPairSync, verify } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";

type Fields = Record<string, unknown>;
type Reply = [status: number, ...documents: unknown[]];

interface Line {
  insert?: { permalink: string };
  update?: { id: string };
  similar_merge?: Fields;
  doc?: Fields;
}

/** researchmap and the DOI services on loopback, as far as the journeys need them. The API tests have a stricter one. */
export class OutsideServices {
  readonly achievements: { permalink: string; fields: Fields }[] = [];
  /** Answers by path. */
  readonly answers = new Map<string, unknown>();
  /** How many bulk requests to answer with 503. */
  outages: number = 0;
  /** While it is set, a request for results gets no answer, and this is called. */
  onHeld?: () => void;
  private readonly jobs: unknown[][] = [];
  private readonly keys = generateKeyPairSync("rsa", { modulusLength: 2048 });
  private url: string = "";
  private readonly server = createServer(async (request, response) => {
    if (this.onHeld && request.url?.startsWith("/_bulk_results")) return this.onHeld();
    const [status, ...documents] = this.answer(new URL(request.url ?? "", this.url), await text(request));
    response.writeHead(status).end(documents.map((document) => JSON.stringify(document)).join("\n"));
  });

  get privateKey(): string {
    return this.keys.privateKey.export({ type: "pkcs1", format: "pem" }).toString();
  }

  /** Gives the settings that point every service here. */
  async start(): Promise<Record<string, string>> {
    await once(this.server.listen(0, "127.0.0.1").unref(), "listening");
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    const services = ["RESEARCHMAP", "LOOKUP_DOI", "LOOKUP_CROSSREF", "LOOKUP_JALC", "LOOKUP_DATACITE", "LOOKUP_SCPJ", "DOI_RESOLVER"];
    return Object.fromEntries(services.map((service) => [`BUNKO_${service}_URL`, this.url]));
  }

  private answer({ pathname, searchParams }: URL, body: string): Reply {
    switch (pathname) {
      case "/oauth2/token": {
        const [header, claims, signature = ""] = new URLSearchParams(body).get("assertion")?.split(".") ?? [];
        const isSigned = verify("sha256", Buffer.from(`${header}.${claims}`), this.keys.publicKey, Buffer.from(signature, "base64url"));
        return isSigned ? [200, { access_token: "token", expires_in: 3600 }] : [400, { error: "unauthorized_client" }];
      }
      case "/_bulk": {
        if (this.outages-- > 0) return [503];
        const rows = body.trim().split("\n").map((line, index) => ({ line: index + 1, ...this.apply(JSON.parse(line)) }));
        return [200, { url: `${this.url}/_bulk_results?id=${this.jobs.push(rows) - 1}` }];
      }
      case "/_bulk_results": {
        const rows = searchParams.get("display_type") === "success" ? this.jobs[Number(searchParams.get("id"))] : [];
        return [200, { code: 200, status: "completion" }, ...(rows ?? [])];
      }
      default:
        return this.answers.has(pathname) ? [200, this.answers.get(pathname)] : [pathname.includes("down") ? 503 : 404];
    }
  }

  private apply({ insert, update, similar_merge: fields = {}, doc }: Line): { code: number; id: string } {
    if (insert) return { code: 201, id: String(this.achievements.push({ permalink: insert.permalink, fields })) };
    Object.assign(this.achievements[Number(update?.id) - 1]?.fields ?? {}, doc);
    return { code: 200, id: update?.id ?? "" };
  }
}

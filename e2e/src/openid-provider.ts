// An OpenID provider at which one person is always signed in. Its argument is the JSON of its `Settings`.
import { generateKeyPairSync, randomBytes } from "node:crypto";
import { createServer } from "node:http";
import Provider, { type ClientMetadata } from "oidc-provider";

export interface Settings {
  port: number;
  client: ClientMetadata;
  person: { sub: string } & Record<string, unknown>;
}

const { port, client, person } = JSON.parse(process.argv[2]) as Settings;
const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
const provider = new Provider(`http://localhost:${port}`, {
  clients: [client],
  jwks: { keys: [key] },
  cookies: { keys: [randomBytes(32).toString("hex")] },
  claims: { openid: ["sub"], email: ["email"], profile: ["name", "roles"] },
  features: { devInteractions: { enabled: false } },
  findAccount: (_, accountId) => ({ accountId, claims: () => person }),
});
const serve = provider.callback();

createServer(async (request, response) => {
  if (!request.url?.startsWith("/interaction/")) return serve(request, response);
  const grant = new provider.Grant({ accountId: person.sub, clientId: client.client_id });
  grant.addOIDCScope("openid profile email");
  await provider.interactionFinished(request, response, { login: { accountId: person.sub }, consent: { grantId: await grant.save() } });
}).listen(port, "127.0.0.1");

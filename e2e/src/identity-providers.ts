import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { type Lang, expect, open, test as base, wording } from "./fixtures";
import type { Settings } from "./openid-provider";
import { Service, freePort } from "./service";
import type { Site } from "./site";

export type Protocol = "oidc" | "saml";
export const PROTOCOLS: Protocol[] = ["oidc", "saml"];

/** A member of the faculty, whom the provider signs in with no form. */
export interface Person {
  id: string;
  name: string;
  email: string;
}

export const RESEARCHER: Person = { id: "ichiro", name: "見本 一郎", email: "ichiro@mail.example.ac.jp" };

/**
 * A real identity provider on loopback, with keys made afresh. Its address has `localhost` where the site's has
 * 127.0.0.1, so that the browser takes it for another site, as it would a university's.
 */
export interface IdentityProvider {
  service: Service;
  /** What `POST /sign-on/providers` takes. Its rule lets the faculty deposit. */
  settings: { slug: string; name: Record<Lang, string>; issuer: string } & Record<string, unknown>;
  secret?: string;
  /** Tells the provider of the site, once the site has its settings. */
  register?: () => Promise<void>;
}

async function startOpenId(site: Site, { id, name, email }: Person): Promise<IdentityProvider> {
  const [port, secret] = [await freePort(), randomBytes(24).toString("hex")];
  const client = { client_id: "bunko", client_secret: secret, redirect_uris: [`${site.url}/sign-on/campus/callback`] };
  const own: Settings = { port, client, person: { sub: id, name, email, roles: ["faculty"] } };
  const service = new Service(port, () => [process.execPath, "--import", "tsx", join(import.meta.dirname, "openid-provider.ts"), JSON.stringify(own)]);
  const rules = [{ attribute: "roles", value: "faculty", role: "contributor" }];
  return { service, secret, settings: { slug: "campus", name: { ja: "見本大学 ID", en: "Mihon ID" }, protocol: "oidc", issuer: `http://localhost:${port}`, client_id: "bunko", enabled: true, rules } };
}

/** SimpleSAMLphp, set up as Shibboleth's IdP is: it signs the response alone, and encrypts the assertion. */
async function startSaml(site: Site, { id, name, email }: Person): Promise<IdentityProvider> {
  const port = await freePort();
  const service = new Service(port, (folder) => ["env", `SIMPLESAMLPHP_CONFIG_DIR=${folder}`, "php", "-d", "display_errors=0", "-d", `session.save_path=${folder}`, "-S", `127.0.0.1:${port}`, "-t", "/usr/share/simplesamlphp/www"]);
  const { folder } = service;
  const [url, issuer] = [`http://localhost:${port}`, "https://idp.example.ac.jp/idp/shibboleth"];
  const writePhp = (file: string, variable: string, value: object): void => {
    writeFileSync(join(folder, `${file}.json`), JSON.stringify(value));
    writeFileSync(join(folder, `${file}.php`), `<?php $${variable} = json_decode(file_get_contents(__DIR__ . '/${file}.json'), true);`);
  };
  execFileSync("openssl", ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=idp", "-keyout", "idp.key", "-out", "idp.crt"], { cwd: folder, stdio: "ignore" });
  writePhp("config", "config", {
    baseurlpath: `${url}/`,
    ...Object.fromEntries(["certdir", "metadatadir", "tempdir", "loggingdir", "datadir"].map((key) => [key, `${folder}/`])),
    secretsalt: randomBytes(16).toString("hex"),
    timezone: "UTC",
    "admin.checkforupdates": false,
    "enable.saml20-idp": true,
    "logging.handler": "errorlog",
    "module.enable": { exampleauth: true, core: true, saml: true },
    "metadata.sources": [{ type: "flatfile" }, { type: "xml", file: join(folder, "sp.xml") }],
  });
  const attributes = {
    "urn:oid:1.3.6.1.4.1.5923.1.1.1.6": [`${id}@example.ac.jp`],
    "urn:oid:0.9.2342.19200300.100.1.3": [email],
    "urn:oid:1.3.6.1.4.1.32264.1.1.3": [name],
    "urn:oid:1.3.6.1.4.1.5923.1.1.1.1": ["member", "faculty"],
  };
  writePhp("authsources", "config", { person: { 0: "exampleauth:StaticSource", ...attributes } });
  writePhp("saml20-idp-hosted", "metadata", {
    [issuer]: {
      host: "__DEFAULT__",
      privatekey: "idp.key",
      certificate: "idp.crt",
      auth: "person",
      scope: ["example.ac.jp"],
      "attributes.NameFormat": "urn:oasis:names:tc:SAML:2.0:attrname-format:uri",
      "assertion.encryption": true,
      "saml20.sign.assertion": false,
    },
  });
  writeFileSync(join(folder, "sp.xml"), '<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata"><EntityDescriptor entityID="urn:none"><AffiliationDescriptor affiliationOwnerID="urn:none"><AffiliateMember>urn:none</AffiliateMember></AffiliationDescriptor></EntityDescriptor></EntitiesDescriptor>');
  const register = async (): Promise<void> => writeFileSync(join(folder, "sp.xml"), await (await fetch(`${site.url}/sign-on/saml/metadata`)).text());
  const rules = [{ attribute: "eduPersonAffiliation", value: "faculty", role: "contributor" }];
  return { service, register, settings: { slug: "gakunin", name: { ja: "学認", en: "GakuNin" }, protocol: "saml", issuer, metadata_url: `${url}/saml2/idp/metadata.php`, enabled: true, rules } };
}

/** Gives the site the provider's settings, as an administrator would. */
export async function connect(site: Site, provider: IdentityProvider): Promise<void> {
  const { id } = await site.api<{ id: number }>("POST", "/sign-on/providers", provider.settings);
  if (provider.secret) await site.api("PUT", `/sign-on/providers/${id}/secret`, { secret: provider.secret });
  await provider.register?.();
}

/** Opens a page that needs a sign-in, signs on with the provider's button, and waits to be back at that page. */
export async function signOn(page: Page, { settings: { name } }: IdentityProvider, path: string, lang: Lang = "ja"): Promise<void> {
  await open(page, path);
  const button = page.getByRole("link", { name: wording(lang)(`${name.ja}でログイン`, `Sign in with ${name.en}`) });
  const arrived = page.waitForResponse((response) => response.request().isNavigationRequest() && new URL(response.url()).pathname === path);
  await button.click();
  await arrived;
  await page.waitForURL(path);
  await expect(page.locator("#served")).toHaveCount(0);
}

interface Fixtures {
  /** Starts a provider that knows the site, and ends with the test. `connect` tells the site of it. */
  startProvider: (site: Site, protocol: Protocol, person?: Person) => Promise<IdentityProvider>;
}

export const test = base.extend<Fixtures>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads the pattern to find dependencies.
  startProvider: async ({}, use) => {
    const services: Service[] = [];
    await use(async (site, protocol, person = RESEARCHER) => {
      const provider = await (protocol === "oidc" ? startOpenId : startSaml)(site, person);
      services.push(provider.service);
      await provider.service.start();
      return provider;
    });
    await Promise.all(services.map((service) => service.remove()));
  },
});

import { createHmac } from "node:crypto";
import type { Page } from "@playwright/test";
import { expect, expectAccessible, open } from "../src/fixtures";
import { RESEARCHER, connect, signOn, test } from "../src/identity-providers";
import { PAPER, approveInto, depositInThreeSteps, publishPaper } from "../src/quick-deposit";
import { OutsideServices } from "../src/researchmap";

async function expectFit(page: Page, name: string): Promise<void> {
  await expect(page.locator("[aria-busy=true]")).toHaveCount(0);
  await expectAccessible(page);
  await page.screenshot({ path: test.info().outputPath(`${name}.png`), fullPage: true });
  await page.setViewportSize({ width: 320, height: 640 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBeLessThanOrEqual(320);
  await page.setViewportSize({ width: 1280, height: 800 });
}

/** From the deposit of a manuscript with its data, through approval, to My works and the report. */
async function meetTheMandate(services: OutsideServices, researcher: Page, librarian: Page): Promise<void> {
  await open(researcher, "/");
  await depositInThreeSteps(researcher, publishPaper(services), { data: "depth,celsius\n0,7.9\n" });
  await open(librarian, new URL(researcher.url()).pathname);
  await approveInto(librarian);

  await researcher.getByRole("link", { name: "自分の研究成果" }).click();
  const title = (name: string) => researcher.getByRole("link", { name, exact: true });
  const paper = researcher.locator(".work-list li", { has: title(PAPER.title) });
  await expect(paper).toContainText(new RegExp(`から公開中[^]*${PAPER.doi}[^]*データ: http[^]*${PAPER.award}`));
  await expect(title(`Data for “${PAPER.title}”`)).toBeVisible();

  await open(librarian, "/admin/open-access?by=award");
  // Papers, open ones, embargoed ones, and those with data.
  const figures = librarian.getByRole("row", { name: PAPER.award }).getByRole("cell");
  await expect.poll(async () => (await figures.allInnerTexts()).slice(0, 4)).toEqual(["1", "1", "0", "1"]);
}

/** What an authenticator app shows, so many 30-second steps from now. */
function code(base32: string, steps: number): string {
  const bits = [...base32].map((letter) => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(letter).toString(2).padStart(5, "0")).join("");
  const counter = Buffer.alloc(8);
  counter.writeBigUInt64BE(BigInt(Math.floor(Date.now() / 30_000) + steps));
  const digest = createHmac("sha1", Buffer.from(bits.match(/.{8}/g)?.map((byte) => parseInt(byte, 2)) ?? [])).update(counter).digest();
  return String((digest.readUInt32BE(digest[19] & 15) & 0x7fffffff) % 1_000_000).padStart(6, "0");
}

test("an administrator sets up and tests an OpenID provider, and a researcher signs on there and deposits", async ({ startSite, startProvider, visitor }) => {
  test.slow();
  const services = new OutsideServices();
  const site = await startSite({ env: await services.start() });
  const provider = await startProvider(site, "oidc");
  const admin = await visitor(site, "admin", "en");
  const [box, button] = [(name: string) => admin.getByRole("textbox", { name: new RegExp(`^${name}( ?Required)?$`) }), (name: string) => admin.getByRole("button", { name, exact: true })];
  await open(admin, "/admin/sign-on");
  await button("Add a provider").click();
  for (const [name, value] of Object.entries({ "Name in Japanese": "見本大学 ID", "Name in English": "Mihon ID", "Short name": "campus", Issuer: provider.settings.issuer, "Client id": "bunko" })) await box(name).fill(value);
  await button("Add a rule").click();
  await box("Attribute").fill("roles");
  await box("Value").fill("faculty");
  await admin.getByRole("combobox", { name: "Role" }).selectOption({ label: "Contributor" });
  await admin.getByLabel("Switch it on").check();
  await expectFit(admin, "provider");
  await button("Save").click();
  await expect(admin.getByText(`${site.url}/sign-on/campus/callback`)).toBeVisible();
  await expect(button("Test which attributes arrive")).toBeDisabled();
  await button("Change its rules and settings…").click();
  await expect(box("Value")).toHaveValue("faculty");
  await button("Cancel").click();
  await admin.getByLabel("Secret", { exact: true }).fill(provider.secret ?? "");
  await button("Save the secret").click();
  await expect(admin.getByLabel("A new secret")).toHaveValue("");
  await button("Test which attributes arrive").click();
  await expect(admin.getByRole("row", { name: "roles faculty" })).toBeVisible();
  await expect(admin.getByText("The rules give: Contributor")).toBeVisible();
  await expectFit(admin, "test");

  const researcher = await visitor(site, "guest");
  await signOn(researcher, provider, "/account");
  await expect(researcher.getByRole("listitem").filter({ hasText: "見本大学 ID" })).toContainText(RESEARCHER.id);
  await expect(researcher.getByLabel("現在のパスワード")).toHaveCount(0);
  await expectFit(researcher, "account");
  await meetTheMandate(services, researcher, await visitor(site, "librarian"));

  // With the provider down, the page says so, and a password with its one-time code still works.
  await provider.service.stop();
  await open(admin, "/account");
  await admin.getByLabel("Your password, to confirm").fill(site.password("admin"));
  await button("Add an authenticator app").click();
  const secret = await admin.getByText(/^[A-Z2-7]{32}$/).innerText();
  await expectFit(admin, "code");
  await admin.getByLabel("six-digit code").fill(code(secret, 0));
  await button("Confirm and switch on").click();
  await expect(button("Remove the one-time code")).toBeVisible();
  await admin.context().clearCookies();
  await open(admin, "/sign-in");
  await admin.getByRole("link", { name: "Sign in with Mihon ID" }).click();
  await expect(admin.getByText("Signing on with Mihon ID does not work just now. IdP cannot be reached")).toBeVisible();
  await expectFit(admin, "down");
  await admin.getByRole("main").getByRole("link", { name: "Sign in" }).click();
  await box("User name or e-mail address").fill("admin");
  await admin.getByLabel("Password").fill(site.password("admin"));
  await button("Sign in").click();
  await admin.getByLabel("six-digit code").fill(code(secret, 1));
  await expectFit(admin, "sign-in");
  await button("Sign in").click();
  await expect(admin).toHaveURL("/");
});

test("a researcher signs on at SimpleSAMLphp and deposits, and is then linked to an earlier account", async ({ startSite, startProvider, visitor }) => {
  test.slow();
  const services = new OutsideServices();
  const site = await startSite({ env: await services.start() });
  const provider = await startProvider(site, "saml");
  await connect(site, provider);
  const researcher = await visitor(site, "guest");
  await signOn(researcher, provider, "/deposit");
  await meetTheMandate(services, researcher, await visitor(site, "librarian"));

  const admin = await visitor(site, "admin");
  await open(admin, "/admin/sign-on");
  await admin.getByRole("button", { name: "届く属性をテストする" }).click();
  await expect(admin.getByRole("row", { name: `jaDisplayName ${RESEARCHER.name}` })).toBeVisible();
  await admin.getByText("復号の鍵").click();
  await expectFit(admin, "saml");

  await open(admin, "/admin/users");
  await admin.getByRole("button", { name: RESEARCHER.name }).click();
  await admin.getByRole("button", { name: "ichiro@example.ac.jp の連携を解除する" }).click();
  await admin.getByRole("button", { name: "解除する", exact: true }).click();
  await expect(admin.getByRole("button", { name: "の連携を解除する" })).toHaveCount(0);
  await open(admin, "/admin/users");
  await admin.getByRole("button", { name: "(contributor)" }).click();
  await admin.getByRole("button", { name: "連携用のリンクを作成" }).click();
  const link = await admin.getByText("/sign-in/link#").innerText();
  await expectFit(admin, "user");
  await open(researcher, link);
  await expectFit(researcher, "link");
  await researcher.getByRole("button", { name: "学認と連携する" }).click();
  await expect(researcher.getByRole("listitem").filter({ hasText: "学認" })).toContainText("ichiro@example.ac.jp");
  expect(await (await researcher.request.get("/api/v1/session")).json()).toMatchObject({ user: { name: "contributor" } });
});

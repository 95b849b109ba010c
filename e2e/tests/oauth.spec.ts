import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Page } from "@playwright/test";
import { expect, expectAccessible, open } from "../src/fixtures";
import { RESEARCHER, connect, test } from "../src/identity-providers";

const STATE = "a&b=c+d %41/é";

async function expectFit(page: Page, name: string): Promise<void> {
  await expect(page.locator("[aria-busy=true]")).toHaveCount(0);
  await expectAccessible(page);
  for (const width of [320, 1280]) {
    await page.setViewportSize({ width, height: 800 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBeLessThanOrEqual(width);
    await page.screenshot({ path: test.info().outputPath(`${name}-${width}.png`), fullPage: true });
  }
}

test("a program is registered, is allowed after a password or a sign-on, and has its access ended", async ({ startSite, startProvider, visitor }) => {
  const program = createServer((_, response) => response.end("Back at the program")).listen(0, "127.0.0.1").unref();
  const site = await startSite();
  const callback = `http://127.0.0.1:${(program.address() as AddressInfo).port}/callback`;
  await connect(site, await startProvider(site, "oidc"));
  const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });

  const admin = await visitor(site, "admin", "en");
  await open(admin, "/admin/programs");
  await button(admin, "Register a program").click();
  await admin.getByRole("textbox", { name: "Name" }).fill("Mihon RDM");
  await admin.getByLabel("Redirect URIs").fill("http://rdm.example.ac.jp/");
  await admin.getByLabel("(deposit:write)").check();
  await admin.getByLabel("(user:email)").check();
  await admin.getByLabel("Workflow for its SWORD deposits").selectOption("1");
  await button(admin, "Save").click();
  await expect(admin.locator(".field-error")).toContainText("starts with https://");
  await expectFit(admin, "register");
  await admin.getByLabel("Redirect URIs").fill(`${callback}\n`);
  await button(admin, "Save").click();
  await button(admin, "Make its secret").click();
  await expect(button(admin, "Replace the secret")).toBeVisible();
  const client = { client_id: await admin.getByText(/^[0-9a-f]{32}$/).innerText(), client_secret: await admin.getByText(/^bk_/).innerText() };
  await expectFit(admin, "programs");

  const asking = `/oauth/authorize?${new URLSearchParams({ response_type: "code", client_id: client.client_id, redirect_uri: callback, state: STATE })}`;
  const answer = async (page: Page, decision: string) => {
    await button(page, decision).click();
    await expect(page.getByText("Back at the program")).toBeVisible();
    const query = new URL(page.url()).searchParams;
    expect(query.get("state")).toBe(STATE);
    return query;
  };
  const exchange = async (query: URLSearchParams) => {
    const body = new URLSearchParams({ ...client, grant_type: "authorization_code", code: query.get("code") ?? "", redirect_uri: callback });
    return (await (await fetch(`${site.url}/oauth/token`, { method: "POST", body })).json()).access_token as string;
  };
  const profile = (token: string) => fetch(`${site.url}/api/get_profile_info/`, { headers: { authorization: `Bearer ${token}` } });

  const user = await visitor(site, "guest", "ja");
  await open(user, asking);
  await user.getByLabel("ユーザー名またはメールアドレス").fill("contributor");
  await user.getByLabel("パスワード").fill(site.password("contributor"));
  await button(user, "ログイン").click();
  await expect(user.getByRole("heading", { level: 1 })).toHaveText("Mihon RDM に許可しますか");
  await expectFit(user, "consent-ja");
  expect((await answer(user, "許可しない")).get("error")).toBe("access_denied");
  await user.goBack();
  const token = await exchange(await answer(user, "許可する"));
  expect((await profile(token)).status).toBe(200);

  await open(user, "/account");
  await user.getByLabel("用途").fill("業績DB");
  await user.getByLabel("使える最後の日").fill("2099-03-31");
  await user.getByLabel("できる操作をスコープで限る").check();
  await user.getByLabel("(item:read)").check();
  await button(user, "トークンを作る").click();
  await expect(user.getByRole("listitem").filter({ hasText: "業績DB" })).toContainText(/item:read.*期限: 2099年4月1日 0:00/);
  expect((await profile(await user.getByText(/^bk_/).innerText())).status).toBe(403);
  await expectFit(user, "account");
  await button(user, "Mihon RDM の許可を取り消す").click();
  await button(user, "許可を取り消す").click();
  await expect(user.getByText("許可したプログラムはありません。")).toBeVisible();
  expect((await profile(token)).status).toBe(401);

  const researcher = await visitor(site, "guest", "ja");
  await open(researcher, asking);
  await researcher.getByRole("link", { name: /でログイン$/ }).click();
  await expect(button(researcher, "許可する")).toBeVisible();
  await researcher.getByRole("link", { name: "English" }).click();
  await expect(researcher.getByRole("main")).toContainText(`You are signed in as ${RESEARCHER.name}`);
  await expectFit(researcher, "consent-en");
  expect((await profile(await exchange(await answer(researcher, "Allow")))).status).toBe(200);
  program.close();
});

import { readFileSync } from "node:fs";
import { request } from "node:http";
import { DepositForm, PDF } from "../src/deposit";
import { expect, expectAccessible, open, test } from "../src/fixtures";
import { paper, publish, stored } from "../src/items";
import { freePort, nginx } from "../src/service";

test("a closed file's address tells why, and leads through sign-in to the file", async ({ startSite, visitor }) => {
  const site = await startSite();
  await publish(site, { ...(await paper(site, "琵琶湖の水質変動")), files: [await stored(site, "a.pdf", "本文", { access: "signed_in" })] });
  const page = await visitor(site, "guest");
  await page.setViewportSize({ width: 375, height: 667 });
  expect((await page.goto("/record/1/files/a.pdf"))?.status()).toBe(403);
  await expect(page.getByText("ログインしたユーザーだけがダウンロードできます")).toBeVisible();
  await expect(page.getByRole("link", { name: "琵琶湖の水質変動" })).toHaveAttribute("href", "/records/1");
  await expectAccessible(page);
  await page.getByRole("link", { name: "English" }).click();
  await expect(page.getByText("Only users who have signed in")).toBeVisible();
  await page.getByRole("link", { name: "日本語" }).click();
  await page.getByRole("main").getByRole("link", { name: "ログイン" }).click();
  await page.getByLabel("ユーザー名またはメールアドレス").fill("general");
  await page.getByLabel("パスワード", { exact: true }).fill(site.password("general"));
  await page.getByRole("button", { name: "ログイン" }).click();
  await expect(page.locator(".files").getByRole("link", { name: "a.pdf", exact: true })).toBeVisible();

  await page.goto("/record/1/files/other.pdf");
  await expect(page.getByRole("heading", { name: "お探しのものは見つかりません" })).toBeVisible();
  await expect(page.getByRole("main").getByRole("link", { name: "ログイン" })).toHaveCount(0);
});

test("an upload over the quota goes in once staff raise it, and outlives a proxy's 504", async ({ startSite, visitor }) => {
  const site = await startSite({ env: { BUNKO_UPLOAD_QUOTA_BYTES: "10" } });
  const form = new DepositForm(await visitor(site, "contributor"));
  await form.start();
  await form.page.locator("#choose-files").setInputFiles({ name: "a.pdf", mimeType: "application/pdf", buffer: PDF });
  await expect(form.page.getByText("管理者に上限の引き上げを依頼してください").first()).toBeVisible();

  const staff = await visitor(site, "librarian");
  await open(staff, "/admin/users");
  const quota = staff.getByLabel("承認前のファイルの上限");
  await staff.getByRole("button", { name: "(contributor)" }).click();
  await quota.selectOption({ label: "1.0 GB" });
  await staff.getByRole("dialog").getByRole("button", { name: "保存" }).click();
  await expect(staff.getByRole("dialog")).toBeHidden();
  const users = await site.api<{ name: string; upload_quota?: number }[]>("GET", "/users");
  expect(users.find(({ name }) => name === "contributor")?.upload_quota).toBe(2 ** 30);

  let bytesSent = 0;
  await form.page.route(/uploads\/parts.*offset=0/, async (route) => {
    bytesSent += PDF.length;
    await route.fetch({ postData: PDF });
    await route.fulfill({ status: 504, contentType: "text/html", body: "Gateway Time-out" });
  });
  await form.attach("b.pdf");
  expect(bytesSent).toBe(PDF.length);
});

test("behind the sample nginx, a reader's wrong passwords and forged header touch nobody else", async ({ startSite }) => {
  const [site, port] = [await startSite(), await freePort()];
  const sample = readFileSync("../deploy/nginx.conf", "utf8").replace("443 ssl", `127.0.0.1:${port}`).replace(/ssl_.*/g, "").replace("http://127.0.0.1:8080", site.url);
  const proxy = nginx(port, () => sample);
  const signIn = (localAddress: string, claimed: string, password: string): Promise<number | undefined> =>
    new Promise((resolve, reject) => {
      const headers = { "content-type": "application/json", "x-forwarded-for": claimed };
      request(`${proxy.url}/api/v1/session`, { method: "POST", localAddress, headers, agent: false }, (answer) => resolve(answer.resume().statusCode))
        .on("error", reject)
        .end(JSON.stringify({ name: "librarian", password }));
    });
  try {
    await proxy.start();
    // The pause ends at each quarter of an hour, which may fall among the guesses.
    const statuses: (number | undefined)[] = [];
    while (statuses.length < 21 && !statuses.includes(429)) statuses.push(await signIn("127.0.0.1", `192.0.2.${statuses.length}`, "guess"));
    expect(statuses.indexOf(429)).toBeGreaterThanOrEqual(10);
    expect(await signIn("127.0.0.2", "127.0.0.1", site.password("librarian"))).toBe(200);
  } finally {
    await proxy.remove();
  }
});

import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import type { Page } from "@playwright/test";
import { DepositForm } from "../src/deposit";
import { expect, expectAccessible, open, test } from "../src/fixtures";
import { paper, publish, stored } from "../src/items";

/** Checks the screen with axe and at a phone's width. */
async function inspect(page: Page, name: string): Promise<void> {
  await page.setViewportSize({ width: 360, height: 740 });
  await expectAccessible(page);
  expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBeLessThanOrEqual(360);
  await page.screenshot({ path: test.info().outputPath(`${name}.png`), fullPage: true });
  await page.setViewportSize({ width: 1280, height: 800 });
}

/** As inspect, in both languages, for a page that the server writes. */
async function inspectPlain(page: Page, name: string): Promise<void> {
  for (const language of ["English", "日本語"]) {
    await page.getByRole("banner").getByRole("link", { name: language, exact: true }).click();
    await inspect(page, `${name}-${language}`);
  }
}

test("a file is kept to the campus, and a draft is shown to a reviewer until the link is revoked", async ({ startSite, visitor }) => {
  const site = await startSite();
  const [staff, guest] = [await visitor(site, "librarian"), await visitor(site, "guest")];
  await open(staff, "/admin/groups");
  await staff.getByRole("button", { name: "グループを追加" }).click();
  await staff.getByRole("textbox", { name: /^名前/ }).fill("学内");
  const addresses = staff.getByLabel("学内などの IP アドレス");
  await addresses.fill("192.0.2.9/24");
  await staff.getByRole("button", { name: "保存" }).click();
  await expect(staff.locator(".field-error")).toContainText("192.0.2.0/24 と入力");
  await addresses.fill("192.0.2.0/24\n2001:db8::/32\n");
  await staff.getByRole("button", { name: "保存" }).click();
  await expect(staff.getByRole("cell", { name: "192.0.2.0/24, 2001:db8::/32" })).toBeVisible();
  await expect(staff.locator(".seen-address")).toContainText("127.0.0.1");

  await publish(site, { ...(await paper(site, "学内の資料")), files: [await stored(site, "a.pdf", "本文", { access: "signed_in", groups: [1] })] });
  await open(guest, "/records/1");
  await expect(guest.locator(".file-refusal")).toContainText("学内のネットワークから");
  await inspect(guest, "campus-file");
  await open(staff, "/admin/visibility?item=1");
  await staff.getByLabel("IP アドレス").fill("192.0.2.7");
  await staff.getByRole("button", { name: "調べる" }).click();
  await expect(staff.locator(".verdict")).toContainText("a.pdf: ダウンロードできます");

  const form = new DepositForm(await visitor(site, "contributor"));
  const owner = form.page;
  await form.start();
  await form.fillPaper("査読中の論文");
  const saved = owner.waitForResponse((response) => response.url().endsWith("/draft") && !!response.request().postData()?.includes('"groups":[1]'));
  await owner.getByRole("combobox", { name: "アクセス", exact: true }).selectOption({ label: "学内限定" });
  await expect(owner.getByRole("checkbox", { name: "学内", exact: true })).toBeChecked();
  await expect(owner.getByRole("combobox", { name: "利用申請" }).getByRole("option")).toHaveText(["受け付けない", "利用規約への同意のみ"]);
  await saved;
  await owner.getByRole("button", { name: "査読者などに見せる" }).click();
  const dialog = owner.getByRole("dialog", { name: "下書きの共有リンク" });
  await dialog.getByLabel("リンクの名前").fill("査読者 A");
  await dialog.getByRole("checkbox", { name: "紀要 第1号.pdf" }).check();
  await dialog.getByRole("button", { name: "リンクを作る" }).click();
  const link = await dialog.locator("#new-share-link").inputValue();
  await inspect(owner, "share-dialog");

  await guest.goto(link);
  await expect(guest.getByRole("heading", { level: 1 })).toHaveText("査読中の論文");
  await inspectPlain(guest, "shared");
  const download = guest.waitForEvent("download");
  await guest.getByRole("link", { name: "ダウンロード" }).click();
  expect((await download).suggestedFilename()).toBe("紀要 第1号.pdf");
  await dialog.getByRole("button", { name: "リンクを取り消す 査読者 A" }).click();
  await owner.getByRole("dialog", { name: "このリンクを取り消しますか?" }).getByRole("button", { name: "リンクを取り消す" }).click();
  await expect(dialog.locator(".share-links")).toContainText(/取り消し済み.*ダウンロード 1 回/);
  expect((await guest.goto(link))?.status()).toBe(410);
  await guest.goto("/record/1/file/secret/a.pdf?token=x");
  await inspectPlain(guest, "earlier-link");
});

test("a reader asks for a file, confirms by mail, and gets it once staff approve", async ({ startSite, visitor }) => {
  const mails: string[] = [];
  const smtp = createServer((socket) => {
    let message: string | undefined;
    socket.on("error", () => socket.destroy()).write("220 ready\r\n");
    socket.on("data", (chunk) => {
      if (message === undefined) {
        if (chunk.toString().startsWith("DATA")) message = "";
        socket.write(message === "" ? "354 go on\r\n" : "250 ok\r\n");
      } else if ((message += chunk.toString()).endsWith("\r\n.\r\n")) {
        const body = message.slice(message.indexOf("\r\n\r\n"));
        mails.push(message.includes(": base64") ? Buffer.from(body, "base64").toString() : body.replaceAll("=\r\n", ""));
        message = undefined;
        socket.write("250 queued\r\n");
      }
    });
  }).unref();
  await once(smtp.listen(0, "127.0.0.1"), "listening");
  const mailed = async (path: string): Promise<string> => {
    const link = (): string | undefined => mails.join("\n").match(new RegExp(`${path}[\\w-]+`))?.[0];
    await expect.poll(link).toBeTruthy();
    return link() ?? "";
  };
  const site = await startSite({ env: { BUNKO_SMTP_URL: `smtp://127.0.0.1:${(smtp.address() as AddressInfo).port}`, BUNKO_MAIL_FROM: "repository@example.ac.jp" } });
  const settings = { access: "on_request", requests: "approval", request_terms: "研究目的に限ります。\n再配布はできません。" };
  await publish(site, { ...(await paper(site, "調査の個票")), files: [await stored(site, "data.csv", "1,2", settings)] });

  const reader = await visitor(site, "guest");
  await open(reader, "/records/1");
  await reader.getByRole("link", { name: "利用を申請する" }).click();
  await inspectPlain(reader, "request-form");
  await reader.getByLabel("氏名").fill("見本 太郎");
  await reader.getByLabel("メールアドレス").fill("reader@example.org");
  await reader.getByLabel("利用目的").fill("再分析のため");
  await reader.getByLabel("利用規約に同意します").check();
  await reader.getByRole("button", { name: "申請する" }).click();
  await expect(reader.getByRole("status")).toContainText("確認メール");
  await reader.goto(await mailed("/requests/confirm/"));
  await inspectPlain(reader, "confirmation");
  await reader.getByRole("button", { name: "この申請を確定する" }).click();
  await expect(reader.getByRole("status")).toContainText("申請を受け付けました");

  const staff = await visitor(site, "librarian", "en");
  await open(staff, "/records/1");
  await staff.getByRole("link", { name: "Requests for files" }).click();
  await expect(staff.locator(".request")).toContainText("再分析のため");
  await staff.getByText("If a reader got no mail").click();
  await staff.getByLabel("The reader's e-mail address").fill("reader@example.org");
  await staff.getByRole("button", { name: "Send the mail again" }).click();
  await expect(staff.locator(".field-error")).toContainText("No mail to this address waits");
  await inspect(staff, "requests");
  await staff.getByRole("button", { name: "Approve…" }).click();
  await staff.getByRole("button", { name: "Approve and mail the link" }).click();
  await expect(staff.getByText("There are no such requests.")).toBeVisible();
  await reader.goto(await mailed("/share/"));
  await expect(reader.locator(".files")).toContainText("残り回数: 10");
  await staff.getByRole("link", { name: "All", exact: true }).click();
  await expect(staff.locator(".request")).toContainText("Active");
  smtp.close();
});

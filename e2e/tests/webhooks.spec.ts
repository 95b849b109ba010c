// A system administrator sets up a webhook, and sees what it was sent.
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, expectAccessible, open, test } from "../src/fixtures";

test("a webhook is added, tried, tried again and deleted", async ({ startSite, visitor }) => {
  let status = 503;
  const receiver = createServer((_, answer) => answer.writeHead(status).end()).unref();
  await new Promise<void>((listening) => receiver.listen(0, "127.0.0.1", listening));
  const site = await startSite();
  const page = await visitor(site, "admin", "en");
  const press = (name: string) => page.getByRole("button", { name, exact: true }).click();
  const expectDelivery = (text: RegExp) =>
    expect(async () => {
      await press("Refresh");
      await expect(page.locator(".webhook-deliveries tbody tr")).toHaveText([text], { timeout: 1000 });
    }).toPass();

  await open(page, "/admin/webhooks");
  await press("Add a webhook");
  await page.getByLabel("Name").fill("Researcher database");
  await page.getByLabel("Address").fill("researchers.invalid");
  await page.getByLabel("Workflow decision").uncheck();
  await press("Save");
  await expect(page.locator(".field-error")).toContainText("https://");
  await expectAccessible(page);
  await page.getByLabel("Address").fill(`http://127.0.0.1:${(receiver.address() as AddressInfo).port}/hooks/bunko`);
  await press("Save");
  await expect(page.locator("#webhook-secret code")).toContainText("whsec_");
  expect(await site.api("GET", "/webhooks")).toMatchObject([{ events: ["item.published", "item.changed", "item.withdrawn"] }]);

  await press("Send a test");
  await expectDelivery(/Test → Researcher database.*Waiting.*HTTP 503/s);
  await expectAccessible(page);

  const phone = await visitor(site, "admin", "ja");
  await phone.setViewportSize({ width: 320, height: 640 });
  await open(phone, "/admin/webhooks");
  await expect(phone.getByText("送信待ち")).toBeVisible();
  await expect(phone.getByRole("button", { name: "テストを送る" })).toBeVisible();
  expect(await phone.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
  await expectAccessible(phone);

  status = 204;
  await press("Send again");
  await expectDelivery(/Delivered/);
  await press("Delete");
  await page.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
  await expect(page.locator("tbody tr, #webhook-secret")).toHaveCount(0);
  receiver.close();
});

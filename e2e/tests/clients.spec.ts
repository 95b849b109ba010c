import type { Locator, Page } from "@playwright/test";
import { paper } from "../src/activities";
import { expect, expectAccessible, open, test } from "../src/fixtures";
import type { Site, User } from "../src/site";

/** The clients whose code the page has asked for so far, each once. */
function clientsOf(page: Page): string[] {
  const loaded: string[] = [];
  page.on("request", (request) => {
    const name = /(\w+)-\w+(_bg\.wasm|\.js)$/.exec(request.url())?.[1];
    if (name && !loaded.includes(name)) loaded.push(name);
  });
  return loaded;
}

function link(page: Page, name: string): Locator {
  return page.getByRole("link", { name, exact: true });
}

function heading(page: Page, name: string): Locator {
  return page.getByRole("heading", { level: 1, name, exact: true });
}

async function signIn(page: Page, site: Site, user: User): Promise<void> {
  await page.getByLabel("User name or e-mail address").fill(user);
  await page.getByLabel("Password").fill(site.password(user));
  await page.keyboard.press("Enter");
}

test("reading and signing in need only the reader's client", async ({ startSite, visitor }) => {
  const site = await startSite({ items: 1, env: { BUNKO_SMTP_URL: "smtp://127.0.0.1:1", BUNKO_MAIL_FROM: "repository@example.ac.jp" } });
  const page = await visitor(site, "guest", "en");
  const loaded = clientsOf(page);
  await open(page, "/records/1");
  await page.getByRole("link", { name: "Mihon University Repository" }).click();
  await page.getByRole("link", { name: "Ranking" }).click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Ranking");

  await link(page, "Sign in").click();
  await link(page, "Forgot your password?").click();
  await page.getByLabel("User name or e-mail address").fill("nobody");
  await page.keyboard.press("Enter");
  await expect(page.getByText("a link is on its way")).toBeVisible();
  await expectAccessible(page);

  await page.goBack();
  await expect(heading(page, "Sign in")).toBeVisible();
  await signIn(page, site, "general");
  await expect(heading(page, "Ranking")).toBeFocused();
  await open(page, "/records/1");
  await expect(page.getByRole("heading", { name: "Details" })).toBeVisible();
  await expect(page.getByRole("button", { name: "Sign out" })).toBeVisible();
  expect(loaded).toEqual(["reader"]);
});

test("the workflow and administration are fetched when they are opened, and the way there loses nothing", async ({ startSite, visitor }) => {
  const site = await startSite();
  await site.api("POST", "/items", await paper(site, "湖の観測"));
  const page = await visitor(site, "guest", "ja");
  const loaded = clientsOf(page);
  await open(page, "/sign-in");
  await page.getByRole("button", { name: "English" }).click();
  await signIn(page, site, "librarian");
  await expect(link(page, "Administration")).toBeVisible();
  await expect(link(page, "湖の観測")).toBeVisible();
  expect(loaded).toEqual(["reader"]);

  await link(page, "湖の観測").click();
  await expect(page.getByRole("heading", { name: "Manage this item" })).toBeVisible();
  await expect(heading(page, "湖の観測")).toBeFocused();
  await page.screenshot({ path: test.info().outputPath("handed-over.png") });
  await page.getByRole("link", { name: /^Workflow/ }).click();
  await expect(heading(page, "Workflow")).toBeFocused();
  await page.goBack();
  await page.getByRole("button", { name: "Add a retraction notice" }).click();
  await page.getByLabel("Notice to readers (English)").fill("Not yet sent");
  await page.keyboard.press("Escape");
  expect(loaded).toEqual(["reader", "depositor"]);

  // The change is still on its way when administration is opened.
  await page.route("**/api/v1/items/1", (route) => page.waitForURL("/admin").then(() => route.continue()), { times: 1 });
  await page.getByRole("button", { name: "Make private" }).click();
  await link(page, "Administration").click();
  await expect(heading(page, "Administration")).toBeFocused();
  await expect(page.locator(".toast")).toHaveText("The item is now private");
  expect(await site.api("GET", "/items/1")).toMatchObject({ public: false });
  expect(loaded).toEqual(["reader", "depositor", "whole"]);

  await page.goBack();
  await page.getByRole("button", { name: "Add a retraction notice" }).click();
  await expect(page.getByLabel("Notice to readers (English)")).toHaveValue("Not yet sent");
  await page.goBack();
  await expect(page).toHaveURL("/");
  await page.reload();
  await expect(page.locator("#served")).toHaveCount(0);
  await page.evaluate(() => history.go(2));
  await expect(heading(page, "Administration")).toBeVisible();
});

test("a link, and the address to go on to after signing in, lead straight to the client that has the page", async ({ startSite, visitor }) => {
  const site = await startSite({ items: 2 });
  const page = await visitor(site, "guest", "en");
  const loaded = clientsOf(page);
  await open(page, `/sign-in?next=${encodeURIComponent("/admin/items?q=100%25#main")}`);
  await signIn(page, site, "librarian");
  await expect(heading(page, "Table of items")).toBeVisible();
  await expect(page).toHaveURL("/admin/items?q=100%25#main");
  expect(loaded).toEqual(["reader", "whole"]);

  await site.api("DELETE", "/items/2");
  for (const [path, control] of [["/records/1", "Edit"], ["/records/2", "Change what this page says"]]) {
    const tab = await page.context().newPage();
    const own = clientsOf(tab);
    await open(tab, path);
    await expect(tab.getByRole("button", { name: control, exact: true })).toBeVisible();
    expect(own).toEqual(["depositor"]);
  }
});

test("a page that is measured is left behind before signing in", async ({ startSite, visitor }) => {
  const site = await startSite();
  await site.api("PUT", "/site/appearance", { analytics: { service: "matomo", id: "3", url: site.url } });
  const page = await visitor(site, "guest", "en");
  await open(page, "/");
  await expect(page.getByRole("region", { name: "Analytics" })).toBeVisible();
  // As a link in one of the site's own texts.
  await page.getByRole("main").evaluate((main) => main.insertAdjacentHTML("afterbegin", '<a href="/sign-in">For staff</a>'));
  await link(page, "For staff").click();
  await expect(page.getByLabel("Password")).toBeVisible();
  await expect(page.getByRole("region", { name: "Analytics" })).toHaveCount(0);
});

test("the whole client, hosted apart as one page for every address, loads no other", async ({ startSite, visitor }) => {
  const site = await startSite();
  const page = await visitor(site, "librarian");
  const body = await (await fetch(`${site.url}/assets/index.html`)).text();
  let pages = 0;
  await page.route(({ pathname }) => !/^\/(api|assets)\//.test(pathname), (route) => {
    pages += Number(route.request().isNavigationRequest());
    return route.fulfill({ contentType: "text/html", body });
  });
  await open(page, "/");
  await link(page, "登録する").click();
  await expect(heading(page, "新しいアイテムの登録")).toBeVisible();
  await link(page, "管理").click();
  await expect(heading(page, "管理")).toBeVisible();
  expect(pages).toBe(1);
});

import { AxeBuilder } from "@axe-core/playwright";
import { type BrowserContext, type Page, test as base, expect } from "@playwright/test";
import { Cluster } from "./cluster";
import { Site, type SiteOptions, type User } from "./site";

export { expect };
export type Lang = "ja" | "en";
export const LANGUAGES: Lang[] = ["ja", "en"];

/** Picks one of two wordings. */
export function wording(lang: Lang): (ja: string, en: string) => string {
  return (ja, en) => (lang === "ja" ? ja : en);
}

interface Fixtures {
  /** Starts a site that ends with the test. */
  startSite: (options?: SiteOptions) => Promise<Site>;
  /** Starts two nodes and their four services, which end with the test. */
  startCluster: (options?: SiteOptions) => Promise<Cluster>;
  /** A browser of its own, signed in unless it is a guest's. An error in the client fails the test. */
  visitor: (site: Site, user: User | "guest", lang?: Lang) => Promise<Page>;
}

export const test = base.extend<Fixtures>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads the pattern to find dependencies.
  startSite: async ({}, use) => {
    const sites: Site[] = [];
    await use(async (options = {}) => {
      const site = new Site(options);
      sites.push(site);
      await site.start();
      return site;
    });
    await Promise.all(sites.map((site) => site.remove()));
  },

  // eslint-disable-next-line no-empty-pattern -- as above
  startCluster: async ({}, use) => {
    const clusters: Cluster[] = [];
    await use(async (options) => clusters[clusters.push(await Cluster.start(options)) - 1]);
    await Promise.all(clusters.map((cluster) => cluster.remove()));
  },

  visitor: async ({ browser }, use) => {
    const contexts: BrowserContext[] = [];
    const errors: string[] = [];
    await use(async (site, user, lang = "ja") => {
      const context = await browser.newContext({ baseURL: site.url, locale: lang });
      contexts.push(context);
      context.on("weberror", (error) => errors.push(String(error.error())));
      context.on("console", (message) => {
        if (/panicked|Content Security Policy/.test(message.text())) errors.push(message.text());
      });
      if (user !== "guest") {
        const answer = await context.request.post("/api/v1/session", { data: { name: user, password: site.password(user) } });
        expect(answer.status()).toBe(200);
      }
      return context.newPage();
    });
    await Promise.all(contexts.map((context) => context.close()));
    expect(errors).toEqual([]);
  },
});

/** Opens an address, and waits for the client to take over from the served page. */
export async function open(page: Page, path: string): Promise<void> {
  await page.goto(path);
  await expect(page.locator("#served")).toHaveCount(0);
}

/** Follows a link of the administration menu, unfolding its group if need be. */
export async function chooseInMenu(page: Page, name: string): Promise<void> {
  const link = page.getByRole("link", { name, exact: true, includeHidden: true });
  await expect(page.locator(".side-nav").locator(link)).toBeAttached();
  const folded = page.locator(".side-nav details:not([open])", { has: link });
  if (await folded.count()) await folded.locator("summary").click();
  await page.locator(".side-nav").locator(link).click();
}

export async function expectAccessible(page: Page): Promise<void> {
  // Outside its legacy mode, axe opens another tab to join the results of the frames, even where there is only one.
  const axe = new AxeBuilder({ page }).setLegacyMode(page.frames().length === 1);
  const { violations } = await axe.options({ resultTypes: ["violations"] }).analyze();
  expect(violations.map(({ id, nodes }) => `${id}: ${nodes.map((node) => node.html).join(" ")}`)).toEqual([]);
}

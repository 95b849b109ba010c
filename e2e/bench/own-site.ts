import type { Site } from "../src/site";
import { load } from "./measure";
import { reading, reportShare } from "./reading";
import type { Report } from "./table";

/** The top page and the demo's policy, beside the pages of its items. */
export async function ownSite(report: Report, site: Site, items: number): Promise<void> {
  const { page: itemPage } = await reading(site, items);
  for (const [name, path] of [["The top page", "/"], ["A page of the site's own", "/about/repository-policy"]]) {
    // wrk would count a redirect as a success.
    const { status } = await fetch(site.url + path, { redirect: "manual" });
    if (status !== 200) throw new Error(`${path} answered ${status}`);
    reportShare(report, `${name}, ${items.toLocaleString("en")} items`, await load(site.url, { path: `"${path}"` }), itemPage, "the item page", 100);
  }
}

import { deposited, paper } from "../src/activities";
import { DepositForm } from "../src/deposit";
import { expect, expectAccessible, open, test } from "../src/fixtures";

const METHODS: [method: string, typed: string, doi: string][] = [
  ["0", "", "10.7777/0000000001"],
  ["1", "12-3", "10.7777/bull.12-3"],
  ["2", "Kiyo.A1", "10.7777/Kiyo.A1"],
];

for (const [method, typed, doi] of METHODS) {
  test(`suffix method ${method} makes ${doi} from the prefix that a librarian set`, async ({ startSite, visitor }) => {
    const site = await startSite({ env: { BUNKO_DOI_SUFFIX_METHOD: method } });
    const page = await visitor(site, "librarian");
    await open(page, "/admin/prefixes");
    await page.getByLabel("JaLC DOI のプレフィックス", { exact: true }).fill("10,7777");
    await page.getByRole("button", { name: "保存する" }).click();
    await page.getByRole("alert").getByRole("link").click();
    await page.keyboard.press("Control+a");
    await page.keyboard.type("10.7777");
    await page.getByLabel("JaLC DataCite DOI を使う").uncheck();
    await page.getByLabel("半自動サフィックス").fill("bull.");
    await expectAccessible(page);
    await page.getByRole("button", { name: "保存する" }).click();
    await expect(page.getByText("保存しました")).toBeVisible();

    const form = new DepositForm(page);
    await open(page, await deposited(site, "琵琶湖の水質変動", 1));
    await expect(page.getByRole("radio", { name: "Not Grant" })).toBeChecked();
    await expect(page.getByRole("radio")).toHaveCount(4);
    await page.getByRole("radio", { name: "JaLC DOI", exact: true }).check();
    if (typed) {
      await form.next();
      await expect(page.getByRole("alert")).toContainText("DOIが入力されていません。");
      await page.getByLabel("サフィックス").fill(typed);
    }
    await expect(page.locator("#doi-verdict")).toHaveText(`https://doi.org/${doi}`);
    await form.next();
    await form.button("承認する", "").click();
    await page.getByRole("link", { name: "アイテムを見る" }).click();
    await expect(page.getByRole("link", { name: `https://doi.org/${doi}` }).first()).toBeVisible();
  });
}

test("a depositor's edit is sent back for a required field, and they withdraw the DOI", async ({ startSite, visitor }) => {
  const site = await startSite();
  await site.api("POST", `${await deposited(site, "琵琶湖の水質変動", 2)}/decisions`, {});
  await site.api("POST", "/items/1/doi", { agency: "JaLC" });
  const page = await visitor(site, "contributor");
  const form = new DepositForm(page);
  await open(page, "/records/1");
  await form.button("編集", "").dblclick();
  await form.box("開始ページ", "").fill("");
  await form.next();
  await form.expectStep("識別子付与", "");
  await form.next();
  await expect(page.getByRole("alert")).toContainText("PID付与の条件を満たしていません。");
  await expect(page.getByRole("list", { name: "アクション" })).toContainText("やり直し");
  await expect(page.locator(".values.field-invalid, [aria-invalid]").first()).toHaveCSS("border-right-width", "3px");
  await form.box("開始ページ", "").fill("2");
  await form.next();

  await form.button("DOIの取り下げ", "").click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("パスワード").fill("delete");
  await form.button("継続", "").click();
  await expect(dialog.getByRole("alert")).toContainText("Invalid password");
  await expectAccessible(page);
  await dialog.getByLabel("パスワード").fill("DELETE");
  await form.button("継続", "").click();
  await expect(page.getByText("DOIが取り下げられました")).toBeVisible();
  await expect(page.getByText("DOIを取り下げたアイテムにはDOIを付与できません")).toBeVisible();
  expect(await site.api("GET", "/items/1")).toMatchObject({ permalink: `${site.url}/records/1` });
});

test("a selection is granted DOIs after a preview, and the list of identifiers finds them", async ({ startSite, visitor }) => {
  const site = await startSite();
  for (const title of ["First", "Second"]) await site.api("POST", "/items", await paper(site, title));
  await site.api("POST", "/items", { ...(await paper(site, "Hidden")), public: false });
  const page = await visitor(site, "librarian", "en");
  const press = (name: string): Promise<void> => page.getByRole("button", { name, exact: true }).click();
  await open(page, "/admin/doi-grants");
  await press("Select all without a DOI");
  await expectAccessible(page);
  await press("Preview");
  await expect(page.getByRole("heading", { name: "2 of 3 can be granted a DOI" })).toBeFocused();
  await expect(page.getByRole("row", { name: "Hidden" })).toContainText("private");
  expect(await site.api("GET", "/identifiers")).toMatchObject({ total: 0 });
  await press("Grant");
  await expect(page.getByRole("heading", { name: "2 of 2 were granted a DOI" })).toBeVisible();

  await page.getByRole("link", { name: "Persistent identifiers" }).click();
  await page.getByLabel("DOI or Handle").fill("https://doi.org/10.5555/0000000002");
  await press("Filter");
  await expect(page.locator("tbody tr")).toHaveText([/Second.*Not yet confirmed/]);
  await expectAccessible(page);
  await press("Withdraw DOI");
  await page.getByLabel("Password", { exact: true }).fill("DELETE");
  await press("Continue");
  await expect(page.locator("tbody li")).toHaveText([/Registered/, /Withdrawn/]);
});

test("a Handle that cannot be registered blocks no deposit and shows among the failed jobs", async ({ startSite, visitor }) => {
  const site = await startSite({ env: { BUNKO_HANDLE_CREDENTIALS: "handle_creds.json" } });
  await site.api("POST", `${await deposited(site, "琵琶湖の水質変動", 2)}/decisions`, {});
  await expect.poll(() => site.api("GET", "/failed-jobs")).toMatchObject({ total: 1 });
  const page = await visitor(site, "librarian");
  await open(page, "/admin/jobs");
  await expect(page.locator("tbody tr")).toHaveText([/ハンドルの認証情報を使えません.*handle_creds\.json/]);
  await expectAccessible(page);
  const retried = page.waitForResponse(/retries$/);
  await page.getByRole("button", { name: "再試行", exact: true }).click();
  expect((await retried).status()).toBe(202);
});

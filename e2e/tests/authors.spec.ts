import { readFileSync } from "node:fs";
import { DepositForm } from "../src/deposit";
import { LANGUAGES, expect, expectAccessible, open, test, wording } from "../src/fixtures";
import { OutsideServices } from "../src/researchmap";
import type { Site } from "../src/site";

const ORCID: string = "0000-0002-1825-0097";

async function addAuthor(site: Site, family: string, identifiers: Record<string, string>): Promise<number> {
  const details = {
    names: [{ family, given: "花子", lang: "ja" }],
    identifiers: Object.entries(identifiers).map(([scheme, value]) => ({ scheme, value })),
  };
  return (await site.api<{ id: number }>("POST", "/authors", details)).id;
}

test("a manuscript is deposited from its DOI, reaches researchmap, and a correction follows", async ({ startSite, visitor }) => {
  const services = new OutsideServices();
  const site = await startSite({ env: await services.start() });
  await addAuthor(site, "見本", { ORCID, researchmap: "mihon_hanako" });
  await addAuthor(site, "髙﨑", { researchmap: "takasaki" });
  await addAuthor(site, "例示", {});
  services.answers.set("/ra/10.5556", [{ RA: "Crossref" }]);
  services.answers.set("/works/10.5556/lake", {
    message: {
      DOI: "10.5556/lake", type: "journal-article", title: ["Water qualty of a lake"], "container-title": ["Lakes"], volume: "7",
      issued: { "date-parts": [[2026, 4]] }, author: [{ family: "Mihon", given: "Hanako", ORCID }, { family: "Takasaki" }, { family: "Reiji" }],
    },
  });

  const page = await visitor(site, "librarian");
  const form = new DepositForm(page);
  await open(page, "/admin/researchmap");
  await page.getByLabel("クライアント ID").fill("mihon");
  await page.getByLabel("秘密鍵").fill(services.privateKey);
  await form.button("保存して接続テスト", "").click();
  await expect(page.getByText("researchmap に接続できました")).toBeVisible();
  await expect(page.getByLabel("秘密鍵")).toHaveValue("");
  await expectAccessible(page);

  await form.start("学術雑誌論文");
  await form.box("巻", "").fill("8");
  await form.button("DOI から入力", "").click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("DOI").fill("10.5556/down");
  await page.keyboard.press("Enter");
  await expect(dialog.getByRole("alert")).toContainText("Crossref が正しく応答しませんでした");
  await dialog.getByLabel("DOI").fill("https://doi.org/10.5556/lake");
  await page.keyboard.press("Enter");
  await expect(dialog.getByRole("checkbox", { name: "巻を置き換える" })).not.toBeChecked();
  await expectAccessible(page);
  await form.button("フォームに入力", "").click();
  await expect(form.box("タイトル", "")).toHaveValue("Water qualty of a lake");
  await expect(form.box("巻", "")).toHaveValue("8");
  await expect(form.box("日付", "").first()).toHaveValue("2026-04");
  await expect(page.getByRole("link", { name: "著者: 見本, 花子" })).toBeVisible();
  for (const [group, query, name] of [["作成者 2", "高崎", "髙﨑, 花子"], ["作成者 3", "例示", "例示, 花子"]]) {
    const creator = page.getByRole("group", { name: group, exact: true });
    await creator.getByRole("button", { name: "著者データベースから選ぶ" }).click();
    await creator.getByRole("searchbox").fill(query);
    await creator.getByRole("button", { name }).click();
    await expect(creator.getByRole("textbox", { name: "姓名", exact: true }).first()).toHaveValue(name);
  }
  await expect(form.box("姓名 2", "").first()).toHaveValue("Takasaki");
  await page.getByRole("checkbox", { name: "見本大学人文学紀要" }).first().check();
  await page.getByRole("checkbox", { name: "researchmap に送る" }).check();
  await expectAccessible(page);
  await form.next();
  await form.expectStep("識別子付与", "");
  await page.getByRole("radio", { name: "Not Grant" }).check();
  await form.next();
  services.outages = 2;
  await form.button("承認する", "").click();
  await page.getByRole("link", { name: "アイテムを見る" }).click();

  const panel = page.getByRole("region", { name: "researchmap" });
  await expect(panel.getByRole("listitem")).toContainText(["反映済み", "反映済み", "パーマリンクが登録されていません"], { timeout: 90_000 });
  await panel.getByRole("button", { name: "送る内容" }).click();
  await expect(dialog).toContainText("10.5556/lake");
  await expectAccessible(page);

  const deposit = await site.api<{ metadata: { title: unknown } }>("GET", "/items/1/deposit");
  deposit.metadata.title = [{ value: "Water quality of a lake", "xml:lang": "en" }];
  await site.api("PUT", "/items/1", deposit);
  const corrected = { en: "Water quality of a lake" };
  await expect.poll(() => services.achievements.map(({ fields }) => fields.paper_title)).toEqual([corrected, corrected]);

  await open(page, "/admin/researchmap-status");
  await expect(page.getByRole("row")).toHaveCount(4);
  await expectAccessible(page);
  await page.getByRole("link", { name: "送信対象外" }).click();
  await expect(page.getByRole("row")).toHaveCount(2);
  await page.getByRole("checkbox", { name: "このページをすべて選ぶ" }).check();
  await form.button("選んだ1件を再送", "").click();
  await expect(page.getByText("再送を始めました")).toBeVisible();

  const held = { "rm:id": "1", ...services.achievements[0]?.fields };
  const unheld = { "rm:id": "9", paper_title: { ja: "湖の魚" } };
  services.answers.set("/mihon_hanako/published_papers", { total_items: "2", items: [held, unheld] });
  services.answers.set("/mihon_hanako/published_papers/9", unheld);
  await form.start("学術雑誌論文");
  await form.button("researchmap から入力", "").click();
  await dialog.getByLabel("パーマリンク").fill("mihon_hanako");
  await page.keyboard.press("Enter");
  await expect(dialog.getByRole("listitem").filter({ hasText: "登録済み" })).toContainText(["Water quality"]);
  await expectAccessible(page);
  await dialog.getByRole("button", { name: "湖の魚" }).click();
  await form.button("フォームに入力", "").click();
  await expect(form.box("タイトル", "")).toHaveValue("湖の魚");
});

for (const lang of LANGUAGES) {
  test(`duplicate authors are merged after a preview, and names stay as published (${lang})`, async ({ startSite, visitor }) => {
    const t = wording(lang);
    const site = await startSite({ items: 3 });
    const page = await visitor(site, "librarian", lang);
    const form = new DepositForm(page, lang);
    await open(page, "/admin/authors");
    await page.getByRole("link", { name: t("著者を追加", "Add an author") }).click();
    await form.box("姓", "Family name").first().fill("高崎");
    await form.box("名", "Given name").first().fill("花子");
    await form.button("＋ 識別子を追加", "+ Add identifier").click();
    await page.getByLabel(t("種別", "Scheme")).selectOption("ORCID");
    await form.box("値", "Value").fill("0000-0002-1825-0098");
    await form.button("＋ 所属を追加", "+ Add affiliation").click();
    await form.button("＋ 機関名を追加", "+ Add institution").click();
    await form.box("名称", "Name").fill("見本大学");
    await form.button("保存", "Save").click();
    await expect(page.getByRole("alert")).toContainText("ORCID iD");
    await expectAccessible(page);
    await form.box("値", "Value").fill(ORCID);
    await form.button("保存", "Save").click();
    await expect(page.getByRole("cell", { name: "見本大学" })).toBeVisible();

    await page.getByRole("link", { name: t("インポートとエクスポート", "Import and export") }).click();
    const table = "#pk_id,authorNameInfo[0].familyName,authorNameInfo[0].firstName\n50,髙﨑,花子\n51,,\n";
    await page.locator("#author-table").setInputFiles({ name: "authors.csv", mimeType: "text/csv", buffer: Buffer.from(table) });
    await expect(page.getByText(t("3行目", "Row 3"))).toBeVisible();
    await form.button("取り込む", "Import").click();
    await expect(page.getByText(t("取り込みました", "Imported"), { exact: true })).toBeVisible();
    const download = page.waitForEvent("download");
    await page.getByRole("link", { name: "TSV" }).click();
    expect(readFileSync(await (await download).path(), "utf8")).toContain("50\t髙﨑");
    await page.getByRole("link", { name: t("識別子の種別", "Identifier schemes") }).click();
    await form.button("＋ 種別を追加", "+ Add a scheme").click();
    await form.box("名前", "Name").last().fill("Staff");
    await form.button("保存", "Save").click();
    await expect.poll(async () => JSON.stringify(await site.api("GET", "/author-schemes"))).toContain("Staff");

    for (const item of [1, 2, 3]) {
      const deposit = await site.api<{ metadata: { creator: unknown } }>("GET", `/items/${item}/deposit`);
      deposit.metadata.creator = [{ "bunko:authorId": "50", "jpcoar:creatorName": [{ value: "髙﨑, 花子", "xml:lang": "ja" }] }];
      await site.api("PUT", `/items/${item}`, deposit);
    }
    await page.getByRole("link", { name: t("重複の候補", "Likely duplicates") }).click();
    await form.button("統合…", "Merge…").click();
    const dialog = page.getByRole("dialog");
    const rewriting = dialog.getByRole("checkbox");
    await rewriting.check();
    await expect(dialog.getByText("髙﨑, 花子 → 高崎, 花子")).toHaveCount(3);
    await rewriting.uncheck();
    await expect(dialog.getByText(t("(そのまま)", "(unchanged)"))).toHaveCount(3);
    await expectAccessible(page);
    await form.button("統合する", "Merge the authors").click();
    await expect(page.getByText(t("重複の候補はありません", "There is no likely duplicate"))).toBeVisible();

    const guest = await visitor(site, "guest", lang);
    await open(guest, "/records/1");
    await guest.getByRole("button", { name: "髙﨑, 花子" }).click();
    await guest.getByRole("link", { name: t("著者のページ", "The author's page") }).click();
    await expect(guest.getByRole("heading", { level: 1 })).toHaveText("高崎, 花子");
    await expect(guest.getByRole("link", { name: ORCID })).toHaveAttribute("href", `https://orcid.org/${ORCID}`);
    await expect(guest.locator(".results > li")).toHaveCount(3);
    await expectAccessible(guest);
  });
}

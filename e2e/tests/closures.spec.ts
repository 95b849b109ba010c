import { deposited } from "../src/activities";
import { DepositForm } from "../src/deposit";
import { expect, expectAccessible, open, test } from "../src/fixtures";
import { paper, publish, stored } from "../src/items";
import { TreeEditor } from "../src/tree";

test("a field that is swapped for another, and an embargo on a replaced file, open nothing", async ({ startSite, visitor }) => {
  const site = await startSite();
  const type = await site.api<{ fields: object[] }>("GET", "/item-types/2");
  type.fields.push({ id: "text", property: "bunko:text", label: { ja: "内部メモ", en: "Note" }, hidden: true });
  await site.api("PUT", "/item-types/2", type);
  const deposit = await paper(site, "差し替えた論文");
  deposit.metadata.text = [{ value: "部外秘" }];
  await publish(site, deposit);
  await site.api("PUT", "/items/1?version=upgrade", { ...deposit, files: [await stored(site, "paper.pdf", "訂正版")] });

  const page = await visitor(site, "librarian");
  await open(page, "/admin/item-types?edit=2");
  await page.getByRole("button", { name: "内部メモ: 削除", exact: true }).click();
  await page.getByLabel("追加するプロパティ").selectOption("bunko:text");
  await page.getByRole("button", { name: "項目を追加" }).click();
  await page.getByRole("button", { name: "保存", exact: true }).click();
  await expect(page.getByRole("alert")).toContainText("「内部メモ」には値が保存されているため");
  expect(await (await fetch(`${site.url}/records/1`)).text()).not.toContain("部外秘");

  const editor = await visitor(site, "librarian");
  const form = new DepositForm(editor);
  const leavesOpen = editor.getByRole("checkbox", { name: "公開のままにする" });
  for (const status of [403, 200]) {
    await open(editor, "/records/1");
    await form.button("編集", "Edit").click();
    await editor.getByLabel("エンバーゴ解除日").fill("2999-04-01");
    await expect(leavesOpen).not.toBeChecked();
    await leavesOpen.setChecked(status === 200);
    await form.next();
    await form.expectStep("識別子付与", "Identifier Grant");
    await form.next();
    await form.button("承認する", "Approve").click();
    await expect(editor.getByRole("link", { name: "アイテムを見る" })).toBeVisible();
    expect((await fetch(`${site.url}/record/1.1/files/paper.pdf`)).status).toBe(status);
  }
});

test("an owner cannot publish what staff hid, and staff hide and remove a personal tree", async ({ startSite, visitor }) => {
  const site = await startSite();
  await site.api("POST", `${await deposited(site, "自分の論文", 2)}/decisions`, {});
  const owner = await visitor(site, "contributor");
  const publishing = owner.getByRole("button", { name: "公開する", exact: true });
  await open(owner, "/records/1");
  await owner.getByRole("button", { name: "非公開にする" }).click();
  await expect(publishing).toBeVisible();
  await site.api("PATCH", "/items/1", { public: false });
  await open(owner, "/records/1");
  await expect(owner.locator(".manage", { hasText: "このアイテムの管理" })).toContainText("管理者が非公開にしています");
  await expect(publishing).toHaveCount(0);

  await site.api("PUT", "/settings/tree", { personal_trees: true });
  const top = await site.api<{ id: number; owner: number }>("POST", "/personal-tree", {}, "contributor");
  await site.api("POST", "/indexes", { parent: top.id, public: true }, "contributor");
  const tree = new TreeEditor(await visitor(site, "librarian"));
  await tree.open(top.id);
  await tree.button("ツリーを非公開にする").click();
  await expect(tree.button("ツリーを公開する")).toBeVisible();
  expect((await fetch(`${site.url}/api/v1/indexes/${top.id}/items`)).status).toBe(404);
  await tree.button("ツリーを削除").click();
  await expect(tree.page.getByRole("alert")).toContainText("所有者のアカウントを無効にした後");
  await expectAccessible(tree.page);

  const account = (await site.api<{ id: number }[]>("GET", "/users")).find(({ id }) => id === top.owner);
  await site.api("PUT", `/users/${top.owner}`, { ...account, active: false });
  await tree.button("ツリーを削除").click();
  await tree.button("削除する").click();
  await expect(tree.row(top.id)).toHaveCount(0);
});

import { type Locator, type Page, expect } from "@playwright/test";

/** The button of the index field with this label, which shows what is chosen. */
export function indexField(within: Page | Locator, label: string): Locator {
  return within.getByRole("group", { name: label }).locator(".index-choice");
}

/** Chooses the index of this name in the field with this label. */
export async function chooseIndex(within: Page | Locator, label: string, name: string): Promise<void> {
  const field = within.getByRole("group", { name: label });
  await indexField(within, label).click();
  await field.getByRole("searchbox").fill(name);
  await field.locator("label").getByText(name, { exact: true }).first().click();
  await expect(indexField(within, label)).toContainText(name);
}

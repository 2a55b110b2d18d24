import { existsSync } from "node:fs";
import path from "node:path";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { afterAll, expect, onTestFinished } from "vitest";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

function executable(): string {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  const found = NAMES.flatMap((name) => folders.map((each) => path.join(each, name))).find(
    existsSync,
  );
  if (!found) throw new Error(`these tests need one of ${NAMES.join(", ")} on the PATH`);
  return found;
}

let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

export const PHONE = { width: 375, height: 720 };
export const DESKTOP = { width: 1200, height: 900 };

/** A page of its own. The test fails if the page logs an error or a request of its fails. */
export async function openPage(options: BrowserContextOptions): Promise<Page> {
  browser ??= chromium.launch({ executablePath: executable() });
  const page = await (await browser).newPage(options);
  const errors: string[] = [];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", ({ message }) => errors.push(message));
  onTestFinished(async () => {
    await page.close();
    expect(errors).toEqual([]);
  });
  return page;
}

/** Saves a screenshot if SCREENSHOTS names a folder for them. */
export async function expectToFit(page: Page, name: string): Promise<void> {
  const folder = process.env.SCREENSHOTS;
  if (folder) await page.screenshot({ path: path.join(folder, `${name}.png`), fullPage: true });
  const width = await page.evaluate(() => document.documentElement.scrollWidth);
  expect(width, `the width of ${name}`).toBeLessThanOrEqual(page.viewportSize()?.width ?? 0);
}

// Opening the pages that the tests in tests/inspect write.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */
/** @typedef {import("playwright-core").BrowserContextOptions} Options */

const { CHROMIUM, FREECHR_PAGES } = process.env;
assert(CHROMIUM && FREECHR_PAGES, "start these tests with tests/page/run");

const browser = await chromium.launch({
  executablePath: CHROMIUM,
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"],
});
after(() => browser.close());

/** @type {(name: string) => string} */
export const path = (name) => join(FREECHR_PAGES, name);

/** @type {(name: string) => string} */
export const read = (name) => readFileSync(path(name), "utf8");

/**
 * Runs `test` on a page. It fails if the page reports an error, or asks for anything but itself.
 * @type {(name: string, test: (page: Page) => Promise<void>, options?: Options) => Promise<void>}
 */
export async function visit(name, test, options) {
  const page = await browser.newPage({ offline: true, ...options });
  const url = pathToFileURL(path(`${name}.html`)).href;
  /** @type {string[]} */
  const complaints = [];
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (message) => complaints.push(message.text()));
  page.on("request", (request) => request.url() === url || complaints.push(request.url()));
  await page.goto(url);
  await test(page);
  await page.close();
  assert.deepEqual(complaints, []);
}

/** @type {(page: Page, selector: string) => Promise<string[]>} */
export async function texts(page, selector) {
  return (await page.locator(selector).allTextContents()).map((text) => text.trim());
}

/** @type {(page: Page, step: number) => Promise<void>} */
export const slide = (page, step) => page.locator("#slider").fill(`${step}`);

import assert from "node:assert/strict";
import { test } from "node:test";

import { path, read, slide, texts, visit } from "./browser.js";

/** @typedef {import("playwright-core").Page} Page */
/** @typedef {{ query: string[], store: string[] }} State */

/**
 * The literal semantics' state after each step, and `Journal::why` for each final value.
 * @type {{ states: State[], whys: number[][] }}
 */
const reach = JSON.parse(read("reach.json"));

/** @type {(page: Page) => Promise<State>} */
async function state(page) {
  const store = await texts(page, "#store li:not(.removed) .value");
  return { query: await texts(page, "#query .value"), store };
}

test("each step shows the refined semantics' state, forwards and backwards", () =>
  visit("reach", async (page) => {
    for (const expected of reach.states) {
      await page.keyboard.press("ArrowRight");
      assert.deepEqual(await state(page), expected);
    }
    await page.keyboard.press("End");
    for (const expected of [...reach.states].reverse()) {
      await page.keyboard.press("ArrowLeft");
      assert.deepEqual(await state(page), expected);
    }
  }));

test("buttons, keys and the slider move together, and stop at the ends", () =>
  visit("search", async (page) => {
    /** @type {[() => Promise<void>, number][]} */
    const moves = [
      [() => page.keyboard.press("ArrowLeft"), 0],
      [() => page.click("#forward"), 1],
      [() => page.click("#last"), 16],
      [() => page.keyboard.press("ArrowRight"), 16],
      [() => page.click("#back"), 15],
      [() => slide(page, 5), 5],
      [() => page.locator("#slider").press("ArrowRight"), 6],
      [() => page.locator("#filter").press("ArrowLeft"), 6],
      [() => page.click("#first"), 0],
      [() => page.click("#rules li:last-child button"), 6],
      [() => page.click("#rules li:last-child button"), 14],
      [() => page.keyboard.press("Home"), 0],
    ];
    for (const [move, step] of moves) {
      await move();
      assert.deepEqual(await texts(page, "#position"), [`step ${step} of 16`]);
      assert.equal(await page.inputValue("#slider"), `${step}`);
    }
  }));

test("a step marks its rule, its additions and its removals", () =>
  visit("search", async (page) => {
    assert.deepEqual(await state(page), { query: ["0", "7"], store: ["#1 10"] });
    await slide(page, 4);
    assert.deepEqual(await texts(page, "#store .added .value"), ["#3 1"]);
    assert.deepEqual(await texts(page, "#rules [aria-current=true]"), []);
    await slide(page, 5);
    assert.deepEqual(await texts(page, "#store .removed .value"), ["#1 10"]);
    assert.deepEqual(await texts(page, "#rules [aria-current=true]"), ["spend @ 1..=3 / 10 <=> [];"]);
  }));

test("undone work is marked, is taken back, and explains no live value", () =>
  visit("search", async (page) => {
    await slide(page, 5);
    assert.deepEqual(await texts(page, "#step .undone"), ["undone at step 7"]);
    await page.click("#step .undone button");
    assert.deepEqual(await state(page), { query: ["7"], store: ["#1 10"] });
    await page.click("#store .removed .value");
    assert.equal((await texts(page, "#why li"))[0], "#3 1 was undone at step 7.");

    await page.click("#store .added .value");
    await page.keyboard.press("End");
    assert.deepEqual(await state(page), { query: [], store: ["#4 2"] });
    assert.deepEqual(await texts(page, "#why li"), [
      "#1 10 was removed by spend on #4 2, #1 10 at step 10.",
      "#1 10 was already in the store.",
    ]);
    await page.click("#store li:not(.removed) .value");
    assert.deepEqual(await texts(page, "#why li"), [
      "#4 2 is in the store.",
      "#4 2 came from alternative 2 of pick on #2 0 at step 8.",
      "#2 0 came from the query.",
    ]);
  }));

test("a deferred firing shows its look-ups, and a lapse what it takes", () =>
  visit("shop", async (page) => {
    await slide(page, 6);
    assert.deepEqual(await texts(page, "#store .removed .value"), ["#2 Idle(7)"]);
    assert.match((await texts(page, "#rules [aria-current=true]"))[0], /idle @/);
    await page.click("#store .removed .value");
    assert.deepEqual(await texts(page, "#why li"), [
      "#2 Idle(7) was removed by the lapse of idle on #1 Customer(7) at step 6.",
      "#2 Idle(7) came from idle on #1 Customer(7), !Order(c, _) at step 2.",
      "#1 Customer(7) came from the query.",
    ]);
    await slide(page, 9);
    assert.deepEqual((await state(page)).query, ["Gold(7)"]);
    assert.deepEqual(await texts(page, "#step"), [
      "Settle gold on #1 Customer(7), total = 1100, which gives Gold(7).",
    ]);
  }));

test("a click explains a value as the library does", () =>
  visit("reach", async (page) => {
    await page.keyboard.press("End");
    for (const [row, ids] of reach.whys.entries()) {
      await page.locator("#store .value").nth(row).click();
      const explained = await texts(page, "#why li:not(:first-child) > .value:first-child .id");
      assert.deepEqual(explained.reverse(), ids.map((id) => `#${id}`));
    }
  }));

test("a user's text stays text", () =>
  visit("awkward", async (page) => {
    const text = read("awkward.txt");
    await page.keyboard.press("End");
    await page.click("#store .value");
    for (const selector of ["h1", "#store code", "#why li:nth-child(2) > code"]) {
      assert.deepEqual(await texts(page, selector), [text]);
    }
    assert((await texts(page, "#rules code"))[0].startsWith(`${text} @ `));
    assert.equal(await page.title(), text.replace("\n", " "));
    assert.equal(await page.locator("img").count(), 0);
    assert.equal(await page.locator("script").count(), 2);
  }));

test("10,000 firings need few elements, and every value can be reached", () =>
  visit("long", async (page) => {
    await slide(page, 20_001);
    await page.click("#query .value");
    assert.deepEqual(await texts(page, "#size"), ["10001, newest first"]);
    assert.match((await texts(page, "#why li"))[1], /^#10001 0 came from down on #10000 1 /);
    assert((await page.locator("body *").count()) < 3000);

    await page.click("#why .link:text('show more')");
    assert.equal(await page.locator("#why li").count(), 201);
    await page.fill("#filter", "#1 ");
    assert.deepEqual(await texts(page, "#store .value"), ["#1 10000"]);
    await page.click("#first");
    assert.deepEqual(await state(page), { query: ["10000"], store: [] });
  }));

test("a run of no steps", () =>
  visit("empty", async (page) => {
    await page.keyboard.press("ArrowRight");
    assert.deepEqual(await texts(page, "#position"), ["step 0 of 0"]);
  }));

for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
  for (const width of [1100, 360]) {
    for (const [name, step] of Object.entries({ reach: 24, search: 5, awkward: 3 })) {
      const look = async (/** @type {Page} */ page) => {
        await slide(page, step);
        await page.click("#store .value");
        await page.evaluate(() => scrollTo(0, 0));
        await page.screenshot({ path: path(`${name}-${colorScheme}-${width}.png`), fullPage: true });
        assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
        const paper = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
        assert.equal(Number(paper.match(/\d+/)) < 128, colorScheme === "dark");
      };
      test(`${name} fits ${width} pixels, ${colorScheme}`, () =>
        visit(name, look, { colorScheme, viewport: { width, height: 760 } }));
    }
  }
}

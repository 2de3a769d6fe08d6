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

test("a view value is explained by its present reason, until it is withdrawn", () =>
  visit("views", async (page) => {
    const stepAt = async (/** @type {number} */ step) => {
      await slide(page, step);
      return (await texts(page, "#step"))[0];
    };
    assert.equal(await stepAt(8), "Settle step on #4 Up(1), #3 Link(1, 2), !Off(n), which gives again #5 Up(2).");
    await page.locator("#store .value").first().click();
    assert.equal((await texts(page, "#why li"))[1], "#5 Up(2) came from root on #2 Root(2) at step 6.");
    assert.equal(await stepAt(11), "Reason. #5 Up(2) now rests on step on #4 Up(1), #3 Link(1, 2), !Off(n), from step 8.");
    assert.equal((await texts(page, "#why li"))[1], "#5 Up(2) came from step on #4 Up(1), #3 Link(1, 2), !Off(n) at step 8.");
    assert.equal(await stepAt(15), "Withdraw #5 Up(2), for which no reason is left.");
    assert.deepEqual(await texts(page, "#store .removed .value"), ["#5 Up(2)"]);
    assert.equal((await texts(page, "#why li"))[0], "#5 Up(2) was removed by a withdrawal at step 15.");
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

test("bindings change values, wake them and explain them", () =>
  visit("guess", async (page) => {
    await slide(page, 4);
    assert.deepEqual(await texts(page, "#step"), ["Solve _0 = Val(0), which wakes #1 Watch(Val(0), _1)."]);
    assert.deepEqual(await texts(page, "#store li"), ["#1 Watch(Val(0), _1) changed", "#1 Watch(_0, _1) before"]);
    assert.deepEqual(await texts(page, "#query li"), [
      "#1 Watch(Val(0), _1) woken",
      "Note(Val(13)) (as first activated) waiting",
    ]);
    await page.click("#store .removed .value");
    assert.equal((await texts(page, "#why li"))[0], "#1 Watch(_0, _1) became #1 Watch(Val(0), _1) at step 4.");
    await page.click("#step .value");
    assert.equal((await texts(page, "#why li"))[0], "_0 = Val(0) holds.");
    await page.keyboard.press("ArrowLeft");
    assert.equal((await texts(page, "#why li"))[0], "_0 = Val(0) is not so until step 4.");
    await slide(page, 15);
    assert.deepEqual(await texts(page, "#step"), ["Reactivate #1 Watch(Val(0), _1), woken at step 4."]);

    await page.keyboard.press("End");
    await page.click("#store .value");
    assert.deepEqual(await texts(page, "#why li"), [
      "#6 Note(Val(7)) is in the store.",
      "#6 Note(Val(7)) (with _1 replaced) came from the query.",
      "_1 = Val(7) was bound by same on #5 Same(_1, Val(7)) at step 17.",
      "#5 Same(_1, Val(7)) came from alternative 2 of guess on #2 Guess(_0, _1) at step 14.",
      "#2 Guess(_0, _1) came from the query.",
    ]);
  }));

/**
 * Random runs with variables: the store and the query after each step, without the call's own
 * values, and the bindings that each final value rests on.
 * @type {{ name: string, states: State[], whys: string[][] }[]}
 */
const mirrored = JSON.parse(read("mirrored.json"));

for (const { name, states, whys } of mirrored) {
  test(`${name} shows the solver's states, forwards and backwards`, () =>
    visit(name, async (page) => {
      const order = [...states.keys(), ...[...states.keys()].reverse()];
      // In the page, since a round trip for each step takes too long.
      const seen = await page.evaluate((steps) => {
        /** @type {(selector: string) => string[]} */
        const all = (selector) => [...document.querySelectorAll(selector)].map((it) => `${it.textContent}`);
        const slider = /** @type {HTMLInputElement} */ (document.getElementById("slider"));
        return steps.map((step) => {
          slider.valueAsNumber = step + 1;
          slider.dispatchEvent(new Event("input"));
          return { query: all("#query li:has(.value)"), store: all("#store li:not(.removed) .value") };
        });
      }, order);
      for (const [at, { query, store }] of seen.entries()) {
        const expected = states[order[at]];
        const own = query.splice(expected.query.length);
        assert.deepEqual({ query, store: store.sort() }, { ...expected, store: expected.store.sort() });
        assert(own.every((entry) => entry.endsWith(" waiting")));
      }
      await page.keyboard.press("End");
      const stored = page.locator("#store li:not(.removed) .value");
      const explained = [];
      for (const value of await stored.all()) {
        await value.dispatchEvent("click");
        const rows = (await texts(page, "#why li")).filter((row) => row.includes(" was bound by "));
        explained.push(rows.map((row) => row.split(" was bound by ")[0]).sort());
      }
      assert.deepEqual(explained.sort(), whys.sort());
    }));
}

test("a user's text stays text in a binding", () =>
  visit("awkward-binding", async (page) => {
    await slide(page, 3);
    assert.deepEqual(await texts(page, "#step .value"), [`_0 = Val(${read("awkward.txt")})`]);
    assert.equal(await page.locator("img").count(), 0);
    assert.equal(await page.locator("script").count(), 2);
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
    for (const [name, step] of Object.entries({ reach: 24, search: 5, guess: 18, awkward: 3 })) {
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

// The page for every visitor: by keyboard, on a phone, in Firefox, and when things go wrong.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { after, test } from "node:test";
import { gzipSync } from "node:zlib";
import axe from "axe-core";
import puppeteer from "puppeteer-core";
import { assertClose, enter, findProgram, launch, resolved, serve, settled } from "./harness";

const site = await launch();
after(() => site.close());

test("the built folder is at most 500 KiB gzipped", () => {
  const size = readdirSync("dist").reduce((sum, file) => sum + gzipSync(readFileSync(`dist/${file}`)).length, 0);
  assert(size <= 500 * 1024, `${size} bytes`);
});

for (const [colorScheme, width, preset] of [
  ["light", 1366, "maze"],
  ["dark", 360, "cloud"],
]) {
  test(`axe-core finds no violation, and nothing overflows: ${colorScheme}, ${width} px, ${preset}`, () =>
    site.visit(
      `#v=1&beta=-1&preset=${preset}`,
      async (page) => {
        await settled(page);
        for (const fold of await page.locator("summary").all()) await fold.click();
        await enter(page, "Horizon, in steps", 1000);
        await page.waitForSelector(".notice:has-text('from 0 to 100')");
        await page.evaluate(axe.source);
        const { violations, passes } = await page.evaluate("axe.run()");
        assert.deepEqual(
          violations.map(({ id, nodes }) => [id, nodes.map((node) => node.html)]),
          [],
        );
        assert(passes.length > 20);
        assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
      },
      { colorScheme, viewport: { width, height: 740 } },
    ));
}

test("with reduced motion it rests on the finished run, and the keyboard reaches every β and step", () =>
  site.visit(
    "",
    async (page) => {
      await page.waitForSelector(".stage .narration:has-text('Step 10 of 10')");
      await page.getByRole("button", { name: "Play", exact: true }).first().waitFor();
      for (const key of ["Tab", "Home", ...Array(200).fill("ArrowRight")]) await page.keyboard.press(key);
      assert.equal(await page.inputValue(".beta-slider .field input"), "2");
      for (const key of ["Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
      assert.match(await page.textContent(".stage .narration"), /^Step 9 /);
    },
    { reducedMotion: "reduce" },
  ));

test("when a worker runs out of memory or dies in silence, the page says so and recovers", () =>
  site.visit("#v=1&preset=cloud", async (page) => {
    await settled(page);
    const deaths = ["Object.keys = () => { throw new WebAssembly.RuntimeError('out of memory') }", "setTimeout(close)"];
    for (const [index, death] of deaths.entries()) {
      for (const worker of page.workers()) await worker.evaluate(`void (${death})`);
      await resolved(page, () => enter(page, "β =", 0.3 + index));
      assert.match(await page.textContent("#notice"), /has been restarted/);
      await page.getByRole("button", { name: "Dismiss" }).click();
      assert.equal(await page.locator('[data-plot="cost"] .point').count(), 21);
      assert.equal(page.workers().length, 2);
    }
  }));

test("a browser without SIMD is told what to do", () =>
  site.visit("", async (page) => assert.match(await page.textContent("[role=alert]"), /recent Chrome/), {
    before: (page) => page.addInitScript("WebAssembly.validate = () => false"),
  }));

test("it solves in Firefox too", async () => {
  const server = await serve("dist");
  const firefox = await puppeteer.launch({
    browser: "firefox",
    executablePath: findProgram("FIREFOX", ["firefox-esr", "firefox"]),
  });
  try {
    const [page, faults] = [await firefox.newPage(), []];
    page.on("pageerror", (error) => faults.push(error));
    await page.goto(server.url);
    await page.waitForSelector('#status[data-settled="true"]', { timeout: 60_000 });
    assertClose(Number(await page.$eval("#objective", (element) => element.textContent)), 2.179, 0.022);
    assert.equal((await page.$$(".stage .run .sample")).length, 40);
    assert.deepEqual(faults, []);
  } finally {
    await firefox.close();
    server.close();
  }
});

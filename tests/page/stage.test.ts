// Many runs, the typical run, the panels and the figure of the tangents.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { typicalRun } from "../../www/typical";
import { assertClose, download, enter, figure, launch, openPanel, records, resolved, settled } from "./harness";

const site = await launch();
after(() => site.close());

test("the typical seed is ordinary in both crowds, in every trait, moves if any does, and keeps its start", () => {
  const crowd = (entropies, costs) =>
    entropies.map((entropy, seed) => ({ seed, states: [], entropy, cost: costs[seed] }));
  const typicalSeed = (crowds, earlier) => typicalRun(crowds, earlier).seed;
  const hiding = crowd([3, 3, 3.1, 1, 5], [0, 0, 0, 0, 0]);
  // Seed 0 has an odd entropy here, and seed 1 the rarer cost.
  assert.equal(typicalSeed([hiding, crowd([9, 2, 2.1, 1, 2], [1, 0, 1, 1, 1])]), 2);
  const guessed = hiding.map((run) => ({ ...run, wrongSteps: run.seed === 0 ? 9 : 1 }));
  assert.equal(typicalSeed([guessed]), 1);
  assert.equal(typicalSeed([hiding.map((run) => ({ ...run, states: [0, Number(run.seed === 4)] }))]), 4);
  const scattered = hiding.map((run) => ({ ...run, states: [run.seed, 9] }));
  assert.deepEqual(
    [2, 7].map((start) => typicalSeed([scattered], { states: [start] })),
    [2, 0],
  );
});

test("the paper's grid", (suite) =>
  site.visit(
    "",
    async (page) => {
      await settled(page);
      await suite.test("first shows a run like most others", async () => {
        assert.equal(await page.textContent("#which-run"), "a typical run");
        const [{ seed }] = records(await download(page, "The run as CSV"));
        await resolved(page, () => page.getByLabel("many runs", { exact: true }).check());
        const runs = records(await download(page, "The runs as CSV"));
        const share = (isCounted) => runs.filter(isCounted).length / runs.length;
        assert(share((run) => run.cost === runs[seed].cost) >= 0.5);
        assertClose(
          share((run) => Number(run.path_entropy) < Number(runs[seed].path_entropy)),
          0.5,
          0.3,
        );
      });

      await suite.test("has a hundred runs that agree with the averages, and follow the slider", async () => {
        await resolved(page, () => enter(page, "β =", -0.5));
        const runs = records(await download(page, "The runs as CSV"));
        const mean = (key) => runs.reduce((sum, run) => sum + Number(run[key]), 0) / 100;
        assertClose(mean("path_entropy"), await figure(page, "entropy"), 0.3);
        assertClose(1 - mean("cost"), (await figure(page, "goal")) / 100, 0.15);
        assert.equal(await page.locator(".stage .run .runner").count(), 100);
        const counts = (await page.locator(".stage .count").allTextContents()).map((text) => Number.parseInt(text, 10));
        assert.equal(
          counts.reduce((sum, count) => sum + count),
          100,
        );
        assert.equal(Math.max(...counts), Math.round(100 * (1 - mean("cost"))));
      });

      await suite.test("opens the run that is tapped", async () => {
        const runs = records(await download(page, "The runs as CSV"));
        const { x, y, width, height } = await page.locator(".stage .run .runner").nth(17).boundingBox();
        await page.touchscreen.tap(x + width / 2, y + height / 2);
        await page.waitForSelector("#which-run:text-is('run 17')");
        assert.equal(records(await download(page, "The run as CSV")).at(-1).state, runs[17].last_state);
      });

      await suite.test("keeps each panel in the link, within 3,000 px, with the slider in view", async () => {
        for (const [title, key] of [
          ["Why this move", "why"],
          ["Edit the world", "edit"],
          ["Drive", "drive"],
          ["Your log", "log"],
          ["Compare", null],
        ]) {
          await openPanel(page, title);
          await page.waitForURL(({ hash }) => new URLSearchParams(hash).get("panel") === key);
          for (const opener of await page.locator(".fold summary, .halves .check").all()) await opener.click();
          if (key === "why") await page.waitForSelector(".graph .node");
          const height = await page.evaluate(() => document.documentElement.scrollHeight);
          assert(height <= 3000, `${title}: ${height} px`);
          await page.evaluate(() => document.getElementById("panel").scrollIntoView());
          assertClose((await page.locator(".beta-slider").boundingBox()).y, 0, 1);
        }
      });

      await suite.test("takes the cost that is dragged to along the trade-off", async () => {
        await page.locator(".trade-off").scrollIntoViewIfNeeded();
        const points = page.locator(".trade-off .plot .point");
        const [from, to, next] = await Promise.all([8, 2, 3].map((index) => points.nth(index).boundingBox()));
        await page.mouse.move(from.x, from.y);
        await page.mouse.down();
        await page.mouse.move((to.x + next.x) / 2 + 3, (to.y + next.y) / 2 + 3, { steps: 4 });
        await page.mouse.up();
        const limit = Number(await page.getByLabel("Hide at a cost of at most").inputValue());
        const [dearer, cheaper] = records(await download(page, "The curves as CSV")).slice(2, 4);
        assertClose(limit, (Number(dearer.cost) + Number(cheaper.cost)) / 2, 0.01);
        await page.waitForSelector("#limit:has-text('Met')");
        assertClose(1 - (await figure(page, "goal")) / 100, limit, 0.011);
        assertClose(
          await figure(page, "entropy"),
          (Number(dearer.smoother_entropy) + Number(cheaper.smoother_entropy)) / 2,
          0.05,
        );
        await page.waitForURL(({ hash }) => new URLSearchParams(hash).get("cost") === String(limit));
        await page.locator(".track input").fill("0");
        await page.waitForSelector("#limit:has-text('No limit is set')");
      });

      await suite.test("has no label on a curve, at any β", async () => {
        for (let position = -100; position <= 100; position += 10) {
          await page.locator(".track input").fill(String(position));
          const crossed = await page.$$eval(".marker-value", (labels) =>
            labels.map((label) => {
              const { x, y, width, height } = label.getBBox();
              const points = [...label.closest("[data-plot], svg").querySelectorAll(".curve, .marker-line")].flatMap(
                (line) => Array.from({ length: line.getTotalLength() }, (_, along) => line.getPointAtLength(along)),
              );
              // A text's box is taller than its digits.
              return points.some((at) => at.x > x && at.x < x + width && at.y > y + 3 && at.y < y + height - 3);
            }),
          );
          assert(crossed.length >= 6 && !crossed.includes(true), `at ${position}: ${crossed}`);
          assert.equal(await page.locator(".plots .marker-value").count(), 3);
        }
      });

      await suite.test("shows tangents that are exact only where the solver picks them", async () => {
        const excess = async (method) =>
          Number((await page.textContent(`[data-method=${method}] figcaption`)).match(/[\d.]+/)[0]);
        await page.locator(".tangents input").fill("0.6");
        // Three readings leave 0.6 or 27/35 on a side, and at both the paper's lowest tangent is the flat one, ln 2.
        const entropy = (p) => -p * Math.log(p) - (1 - p) * Math.log(1 - p);
        const expected = Math.LN2 - 0.72 * entropy(0.6) - 0.28 * entropy(27 / 35);
        await page.waitForSelector(`[data-method=base-points] figcaption:has-text("${expected.toFixed(2)}")`);
        assert.equal(await excess("adaptive"), 0);
        assert.equal(await page.locator("[data-method=base-points] .tangent").count(), 3);
        assert.equal(await page.locator("[data-method=adaptive] .tangent").count(), 4);
      });
    },
    { reducedMotion: "reduce", hasTouch: true },
  ));

test("a released link to a section opens its panel, and each world has its own sentence", () =>
  site.visit("#own-world", async (page) => {
    await page.waitForSelector(".canvas");
    assert.equal(await page.textContent("#notice"), "");
    assert.match(await page.textContent("#story"), /robot.*walls/);
    await page.getByLabel("Cloud thermostat").check();
    await page.waitForSelector("#story:has-text('temperature')");
    await page.waitForSelector(".extreme:has-text('path')");
    assert.doesNotMatch(await page.textContent(".first-screen"), /robot|route/);
  }));

test("a link that is followed opens even if the page writes its own address first", () =>
  site.visit("#v=1&preset=cloud", async (page) => {
    await page.waitForSelector("#story:has-text('temperature')");
    await page.evaluate(() => {
      location.assign("#v=1&preset=maze");
      history.replaceState(null, "", "#v=1&preset=cloud");
    });
    await page.waitForSelector("#story:has-text('corridor')");
    await page.waitForURL(/preset=maze$/);
  }));

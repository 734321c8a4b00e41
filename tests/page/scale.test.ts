import assert from "node:assert/strict";
import { test } from "node:test";
import { fitted, linear, ticksOf } from "../../www/views/figures/scale";

const labels = (values, count) => ticksOf(fitted(values, [0, 100], count), count).map(({ text }) => text);

test("an axis has round ticks that take in its values", () => {
  assert.deepEqual(labels([0, 5.07], 3), ["0", "2", "4", "6"]);
  assert.deepEqual(labels([0, 0.3], 3), ["0.0", "0.1", "0.2", "0.3"]);
  assert.deepEqual(labels([-0.07, 0.04], 3), ["−0.10", "−0.05", "0.00", "0.05"]);
  assert.deepEqual(labels([0, 52_000], 3), ["0", "20k", "40k", "60k"]);
});

test("an axis has some length when its values have none", () => {
  assert.deepEqual(labels([], 2), ["0.0", "0.5", "1.0"]);
  assert.deepEqual(labels([2, 2], 2), ["2.0", "2.5", "3.0"]);
  assert.deepEqual(labels([1e18], 1), ["1.000e18", "1.001e18"]);
});

test("a scale that runs upwards can be inverted", () => {
  const y = linear([1, 3], [200, 0]);
  assert.deepEqual([y(1.5), y.invert(50)], [150, 2.5]);
});

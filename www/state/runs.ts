// Which run is on show. Every policy gets the same one, so that they share their luck.

import { computed, effect, signal } from "@preact/signals";
import type { Run } from "smoother-entropy";
import type { Entry } from "../protocol";
import { typicalSeed } from "../typical";
import { candidates, shown } from "./results";
import { chosenSeed, world } from "./settings";

/** How long a new world's picture waits for its typical run, rather than start on another and then jump. */
const GRACE_MS = 1500;

const isInGrace = signal(true);
const typical = computed(() => {
  const { hiding, revealing } = candidates.value;
  return hiding && revealing && typicalSeed([hiding, revealing]);
});

export const seed = computed(() => chosenSeed.value ?? typical.value ?? 0);
export const shownRun = computed(() => runOf(shown.value));

export function isTypical(run: Run | undefined): boolean {
  return chosenSeed.value === undefined && run !== undefined && run.seed === typical.value;
}

export function runOf(entry: Entry | undefined): Run | undefined {
  return chosenSeed.value === undefined && isInGrace.value && !isTypical(entry?.run) ? undefined : entry?.run;
}

export function startGrace(): void {
  effect(() => {
    if (!world.value) return;
    isInGrace.value = true;
    const timer = setTimeout(() => {
      isInGrace.value = false;
    }, GRACE_MS);
    return () => clearTimeout(timer);
  });
}

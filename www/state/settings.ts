// What the visitor has chosen.

import { signal } from "@preact/signals";
import type { Method, World } from "../protocol";

export type Unit = "nats" | "bits";

/** The seed is that of a run in which both robots reach the goal, and only the hiding one misleads the observer. */
export const DEFAULTS = { preset: "paper", beta: 1, seed: 21634, method: "adaptive", unit: "nats" } as const;

/** The largest weight that the box and links accept. */
export const LARGEST_BETA = 1e6;

export const world = signal<World | undefined>(undefined);
export const beta = signal<number>(DEFAULTS.beta);
export const seed = signal<number>(DEFAULTS.seed);
export const method = signal<Method>(DEFAULTS.method);
export const unit = signal<Unit>(DEFAULTS.unit);
export const showsPublished = signal(false);
/** The β for which a proof of the gap was asked. It lapses when the slider moves. */
export const gapBeta = signal<number | undefined>(undefined);

export function nextSeed(current: number): number {
  return (current + 1) >>> 0;
}

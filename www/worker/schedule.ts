// The page's tuned figures: how much work and memory each result gets.
// Effort is counted in passes and not in time, so that a link gives the same figures on any machine.

import type { Description } from "smoother-entropy";
import type { Entry } from "../protocol";

/** After how many passes a policy is handed over, and on how many runs it is scored. */
export interface Stage {
  passes: number;
  runs?: number;
}

const SWEPT: Stage = { passes: 18, runs: 4000 };
const POLISHED: Stage = { passes: 26, runs: 30_000 };

export const STAGES = {
  warm: [SWEPT],
  rival: [{ passes: 18, runs: 16_000 }],
  focusOnSweep: [POLISHED],
  focusBetween: [SWEPT, POLISHED],
  /** On the default runs, which are those by which the search meets its limit. */
  limit: [{ passes: 18 }],
} satisfies Record<string, Stage[]>;

/** For β = ±1, which the comparison has. A hiding policy is as good after fewer passes, and the last ones cost most. */
export const COLD_STAGES = { hiding: [{ passes: 14, runs: 8000 }], revealing: [{ passes: 18, runs: 8000 }] };

/** A warm start stands for this many passes, so the sweep loses nothing by going on from here. */
const OPENING: Stage = { passes: 12, runs: 500 };
/** In a world with more states × steps than this, the opening takes long enough to want something to look at. */
const DRAFT: Stage = { passes: 4, runs: 500 };
const SMALL_WORLD = 500;

export function openingStages({ states, horizon, isEndless }: Description): Stage[] {
  return isEndless || states.length * horizon > SMALL_WORLD ? [DRAFT, OPENING] : [OPENING];
}

/** MiB for one solve. Each worker keeps most of it for a dozen finished ones, and the page aims at 300 MB in all. */
const MEBIBYTES = { opening: 3, sweep: 3, rival: 3, focus: 8, gap: 10 };
/** Bytes for each state at each step, without which the largest worlds would have no room for a policy at all. */
const LEAST_BYTES = 48;

export function memoryFor(purpose: Entry["role"] | "gap", { states, horizon }: Description): number {
  return Math.max(MEBIBYTES[purpose] << 20, LEAST_BYTES * states.length * (horizon + 1));
}

export const GAP_SECONDS = 10;

/** How long to work before looking for messages. */
export const SLICE_MS = 8;

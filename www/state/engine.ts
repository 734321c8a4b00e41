// Keeps two workers solving what the settings ask for, and restarts them if one dies.

import { batch, effect, untracked } from "@preact/signals";
import type { Entry, Report, Wish } from "../protocol";
import { Helper } from "./helper";
import { complain } from "./notice";
import { catalogue, entries, gap, isBusy } from "./results";
import { beta, gapBeta, method, seed, world } from "./settings";

/** While the slider is still moving, solving each β on the way would only hold up the curves. */
const REST_MS = 40;
const MOST_RESTARTS = 3;

let helpers: Record<"hiding" | "revealing", Helper>;
const working = new Set<Helper>();
let epoch = 0;
let restarts = 0;

/** The worker that holds `entry`'s policy; or, with none, one that can answer anything else. */
export function helper(entry?: Entry): Helper {
  return entry && entry.beta > 0 && entry.objective !== "directed" ? helpers.revealing : helpers.hiding;
}

export function startEngine(): void {
  spawn();
  helper()
    .call("catalogue")
    .then(
      (found) => {
        catalogue.value = found;
      },
      () => undefined,
    );
  effect(() => {
    const [json] = [world.value?.json, method.value];
    restarts = 0;
    if (json) untracked(assign);
  });
  effect(() => {
    const latest = wish();
    if (!world.peek()) return;
    isBusy.value = true;
    const timer = setTimeout(() => instruct((worker) => worker.call("want", latest)), REST_MS);
    return () => clearTimeout(timer);
  });
  effect(() => {
    if (beta.value !== gapBeta.peek()) gapBeta.value = undefined;
  });
}

function wish(): Wish {
  return { beta: beta.value, seed: seed.value, wantsGap: gapBeta.value === beta.value };
}

function spawn(): void {
  const make = (): Helper => {
    const made: Helper = new Helper((from, report) => from === epoch && receive(made, report), restart);
    return made;
  };
  helpers = { hiding: make(), revealing: make() };
}

function assign(): void {
  const json = world.value?.json;
  if (json === undefined) return;
  epoch += 1;
  batch(() => {
    [entries.value, gap.value, gapBeta.value, isBusy.value] = [new Map(), undefined, undefined, true];
  });
  instruct((worker) =>
    worker.call("assign", { epoch, json, method: method.value, reveals: worker === helpers.revealing }, wish()),
  );
}

function instruct(send: (worker: Helper) => Promise<void>): void {
  for (const worker of Object.values(helpers)) {
    working.add(worker);
    worker.expectWork(true);
    // A worker that fails here has died, which `restart` deals with.
    send(worker).catch(() => undefined);
  }
}

function receive(from: Helper, report: Report): void {
  if (report.kind === "entry") {
    // The other worker may still hold the policy of an earlier β under the same id.
    const isStale = report.entry.role === "focus" && report.entry.beta !== beta.value;
    const next = new Map(entries.value);
    if (!isStale) next.set(report.entry.id, report.entry);
    else if (next.get("focus")?.beta !== beta.value) next.delete("focus");
    entries.value = next;
  } else if (report.kind === "gap") {
    gap.value = report;
  } else if (report.kind === "refusal") {
    complain("This world could not be solved.", report.message);
  } else if (report.kind === "idle" && JSON.stringify(report.wish) === JSON.stringify(wish())) {
    working.delete(from);
    from.expectWork(false);
    isBusy.value = working.size > 0;
  }
}

function restart(): void {
  for (const worker of Object.values(helpers)) worker.stop();
  working.clear();
  restarts += 1;
  if (!world.value && restarts > 1) {
    complain("The solver could not be loaded. Check your connection and reload the page.");
    return;
  }
  spawn();
  if (restarts > MOST_RESTARTS) {
    isBusy.value = false;
    complain("The solver keeps stopping, probably for lack of memory. Try a smaller world or a shorter horizon.");
    return;
  }
  complain("The solver stopped, perhaps for lack of memory, and has been restarted. Nothing was lost.");
  assign();
}

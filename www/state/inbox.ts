// Files the workers' reports among the results, and knows whether more are to come.

import { batch } from "@preact/signals";
import { type Entry, type Report, SIDES, type Side, type Wish } from "../protocol";
import { complain } from "./notice";
import { entries, gap, isBusy, isCurrent } from "./results";

const awaited = new Set<Side>();
let expected = "";
let epoch = 0;

/** Forgets every result. Only reports that carry the number returned will be heard. */
export function startAfresh(): number {
  batch(() => {
    [entries.value, gap.value] = [new Map(), undefined];
  });
  return ++epoch;
}

/** The page is busy until both workers have done all that `wish` asks. */
export function expect(wish: Wish): void {
  expected = JSON.stringify(wish);
  for (const side of SIDES) awaited.add(side);
  isBusy.value = true;
}

export function stopExpecting(): void {
  awaited.clear();
  isBusy.value = false;
}

export function isAwaited(side: Side): boolean {
  return awaited.has(side);
}

export function receive(side: Side, from: number, report: Report): void {
  if (from === epoch) file(side, report);
}

function file(side: Side, report: Report): void {
  if (report.kind === "entry") {
    entries.value = withEntry(report.entry);
  } else if (report.kind === "drawn") {
    const entry = entries.value.get(report.id);
    if (entry?.side === side) entries.value = new Map(entries.value).set(entry.id, { ...entry, ...report.drawn });
  } else if (report.kind === "gap") {
    gap.value = report.proof;
  } else if (report.kind === "refusal") {
    complain("This world could not be solved.", report.message);
  } else if (JSON.stringify(report.wish) === expected) {
    awaited.delete(side);
    isBusy.value = awaited.size > 0;
  }
}

function withEntry(entry: Entry): Map<string, Entry> {
  const next = new Map(entries.value);
  // The other worker may still hold the policy of an earlier β under the same id.
  if (entry.role !== "focus" || isCurrent(entry)) next.set(entry.id, entry);
  else if (!isCurrent(next.get("focus"))) next.delete("focus");
  return next;
}

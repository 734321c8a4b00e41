// Which run is shown first. The workers draw the candidates, and the page chooses.

import type { Trace } from "smoother-entropy";

/** Finding the observer's guess takes ten times as long as drawing a run, so only this share of them get one. */
const SHORTLISTED = 0.2;

export interface Candidate extends Trace {
  /** At how many steps the observer's final guess is wrong, if it is on the shortlist. */
  wrongSteps?: number;
}

function moves({ states }: Candidate): number {
  return states.filter((state, step) => step > 0 && state !== states[step - 1]).length;
}

const TRAITS: ((run: Candidate) => number | undefined)[] = [
  (run) => run.entropy,
  (run) => run.cost,
  moves,
  (run) => run.wrongSteps,
];

/** How far each value is from the median, in mean absolute deviations. */
function oddness(values: (number | undefined)[]): number[] {
  const known = values.filter((value) => value !== undefined).sort((a, b) => a - b);
  const median = known[known.length >> 1] ?? 0;
  const deviation = known.reduce((sum, value) => sum + Math.abs(value - median), 0) / known.length;
  return values.map((value = median) => (deviation > 1e-9 ? Math.abs(value - median) / deviation : 0));
}

/**
 * The seeds, from the one whose traits are nearest their medians over all the `crowds`, which share their seeds. A run in
 * which nothing moves has no path to show, so it comes last, after those that were not shortlisted.
 */
function ranked(crowds: Candidate[][]): number[] {
  const columns = crowds.flatMap((runs) => TRAITS.map((trait) => oddness(runs.map(trait))));
  const candidates = (crowds[0] ?? []).map(({ seed }, index) => {
    const runs = crowds.flatMap((crowd) => crowd[index] ?? []);
    return {
      seed,
      still: Number(runs.some((run) => moves(run) === 0)),
      unlisted: runs.filter((run) => run.wrongSteps === undefined).length,
      total: columns.reduce((sum, column) => sum + (column[index] ?? 0) ** 2, 0),
    };
  });
  return candidates
    .sort((a, b) => a.still - b.still || a.unlisted - b.unlisted || a.total - b.total)
    .map(({ seed }) => seed);
}

/** The runs that are ordinary enough for their observer's guess to be worth finding. */
export function shortlist(crowd: Candidate[]): Candidate[] {
  const seeds = ranked([crowd]).slice(0, Math.ceil(SHORTLISTED * crowd.length));
  return crowd.filter(({ seed }) => seeds.includes(seed));
}

export function typicalSeed(crowds: Candidate[][]): number | undefined {
  return ranked(crowds)[0];
}

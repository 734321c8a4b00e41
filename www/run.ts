// A run as the page keeps it. There is one for each policy, and the collector lets the heap grow to several times what
// is alive in it, so their bulk is in typed arrays, which lie outside it.

import type * as library from "smoother-entropy";

export interface Frame extends Omit<library.Frame, "belief" | "samples"> {
  belief: Float64Array;
  /** The sampled paths end to end. Each is as long as `viterbi`. */
  samples: Uint16Array;
}

export interface Run extends Omit<library.Run, "frames"> {
  frames: Frame[];
}

/** What the observer makes of a path: its best guess, and draws from its posterior. */
export type Opinion = Pick<library.Frame, "viterbi" | "samples">;

export function packed(run: library.Run): Run {
  const frames = run.frames.map((frame) => {
    const samples = new Uint16Array(frame.samples.length * frame.viterbi.length);
    for (const [index, path] of frame.samples.entries()) samples.set(path, index * path.length);
    return { ...frame, belief: new Float64Array(frame.belief), samples };
  });
  return { ...run, frames };
}

export function opinionOf({ viterbi, samples }: Frame, mostSamples = Number.POSITIVE_INFINITY): Opinion {
  const { length } = viterbi;
  const path = (_: unknown, index: number): number[] => [...samples.subarray(index * length, (index + 1) * length)];
  return { viterbi, samples: Array.from({ length: Math.min(mostSamples, samples.length / length) }, path) };
}

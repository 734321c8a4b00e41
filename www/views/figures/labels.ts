// Finds a place beside a mark where its label crosses no line.

import type { XY } from "./trails";

export interface Box {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

const HEIGHT = 15;
const CHARACTER_WIDTH = 7.4;
const CLEARANCE = 2;
/** Gaps between a mark and the nearest edges of its label, across and down, from the closest on. */
const GAPS = [0, 5, 9, 14, 20, 27, 35]
  .flatMap((across, _, all) => all.map((down): XY => [across, down]))
  .filter((gap) => Math.hypot(...gap) > 6)
  .sort((a, b) => Math.hypot(...a) - Math.hypot(...b));
/** How far a label will move to keep off a faint rule. */
const NEAR = 16;
const CORNERS: XY[] = [
  [1, -1],
  [-1, -1],
  [1, 1],
  [-1, 1],
];

/** Whether a segment meets a box, by clipping it to the box on each axis in turn. */
function meets(box: Box, from: XY, to: XY): boolean {
  // Most segments are far to one side.
  if (Math.max(from[0], to[0]) < box.left - CLEARANCE || Math.min(from[0], to[0]) > box.right + CLEARANCE) return false;
  let [enters, leaves] = [0, 1];
  for (const [start, end, low, high] of [
    [from[0], to[0], box.left - CLEARANCE, box.right + CLEARANCE],
    [from[1], to[1], box.top - CLEARANCE, box.bottom + CLEARANCE],
  ] as const) {
    if (start === end) {
      if (start < low || start > high) return false;
      continue;
    }
    const [a, b] = [(low - start) / (end - start), (high - start) / (end - start)];
    [enters, leaves] = [Math.max(enters, Math.min(a, b)), Math.min(leaves, Math.max(a, b))];
  }
  return enters <= leaves;
}

function isInside(box: Box, frame: Box): boolean {
  return box.left >= frame.left && box.right <= frame.right && box.top >= frame.top && box.bottom <= frame.bottom;
}

function crosses(box: Box, lines: XY[][]): boolean {
  return lines.some((line) => line.some((point, index) => meets(box, line[index - 1] ?? point, point)));
}

/**
 * The nearest box for `text` that lies `within` a plot and is clear of its `lines`, and if possible of its faint
 * `rules` too. There may be none.
 */
export function labelBox(text: string, [x, y]: XY, within: Box, lines: XY[][], rules: XY[][]): Box | undefined {
  const width = CHARACTER_WIDTH * text.length;
  const find = (gaps: XY[], avoided: XY[][]): Box | undefined => {
    for (const [across, down] of gaps) {
      for (const [right, below] of CORNERS) {
        const left = x - width / 2 + right * (across && across + width / 2);
        const top = y - HEIGHT / 2 + below * (down && down + HEIGHT / 2);
        const box = { left, top, right: left + width, bottom: top + HEIGHT };
        if (isInside(box, within) && !crosses(box, avoided)) return box;
      }
    }
    return undefined;
  };
  const near = GAPS.filter((gap) => Math.hypot(...gap) < NEAR);
  return find(near, [...lines, ...rules]) ?? find(GAPS, lines);
}

/** A box's outline and diagonal, as a line that later labels must keep clear of. */
export function outline({ left, top, right, bottom }: Box): XY[] {
  return [
    [left, top],
    [right, top],
    [right, bottom],
    [left, bottom],
    [left, top],
    [right, bottom],
  ];
}

/** Where the text that fills `box` is anchored by its middle. */
export function anchor(box: Box): { x: number; y: number } {
  return { x: (box.left + box.right) / 2, y: box.bottom - 3 };
}

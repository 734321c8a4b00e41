// The stretched β axis that the slider and the plots share: −1 to 1 along it is −2 to 2 in β, finer near 0.

/** β = a·p + b·p², through β = 2 at the end and β = 1 at 0.7 of the way. */
const LINEAR = 2 / 21;
const SQUARE = 2 - LINEAR;

export function positionOf(beta: number): number {
  const root = Math.sqrt(LINEAR ** 2 + 4 * SQUARE * Math.min(Math.abs(beta), 2));
  return (Math.sign(beta) * (root - LINEAR)) / (2 * SQUARE);
}

/** Rounded only as far as keeps each hundredth of the axis a different β. */
export function betaAt(position: number): number {
  const along = Math.min(Math.round(100 * Math.abs(position)) / 100, 1);
  const size = LINEAR * along + SQUARE * along ** 2;
  return Math.sign(position) * Number(size.toFixed(size < 0.3 ? 3 : 2)) + 0;
}

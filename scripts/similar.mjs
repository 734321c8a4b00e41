// Puts like beside like, because gzip only finds what is repeated within 32 KiB.

/** Two items are alike as far as they share runs of this many bytes. */
const RUN = 6;
/** An item's pull on the next fades over about this many bytes. */
const REACH = 14_000;
/** A run that more items have than this is always within reach, and says nothing. */
const COMMON = 60;

/** The positions of `items`, which are buffers, so that each has most in common with those just before it. */
export function bySimilarity(items) {
  const holders = new Map();
  const runs = items.map((item, position) => {
    const own = new Set(Array.from(item.subarray(RUN - 1), (_, at) => item.toString("latin1", at, at + RUN)));
    return Array.from(own, (run) => {
      if (!holders.has(run)) holders.set(run, []);
      holders.get(run).push(position);
      return holders.get(run);
    });
  });
  const [order, waiting, pulls] = [[], new Set(items.keys()), new Float64Array(items.length)];
  const share = (position) => pulls[position] / (runs[position].length + RUN);
  while (waiting.size > 0) {
    const next = [...waiting].reduce((best, position) => (share(position) > share(best) ? position : best));
    order.push(next);
    waiting.delete(next);
    const fading = Math.exp(-items[next].length / REACH);
    for (const position of waiting) pulls[position] *= fading;
    for (const others of runs[next].filter(({ length }) => length <= COMMON))
      for (const other of others) pulls[other] += 1 / others.length;
  }
  return order;
}

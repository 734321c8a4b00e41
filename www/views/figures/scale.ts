// A linear axis with round ticks. A library's would add a quarter to the page's script.

type Ends = [number, number];

export interface Scale {
  (value: number): number;
  invert(pixel: number): number;
  domain: Ends;
  range: Ends;
}

export function linear(domain: Ends, range: Ends): Scale {
  const map = (value: number, [from, to]: Ends, [start, end]: Ends): number =>
    start + ((value - from) / (to - from)) * (end - start);
  const invert = (pixel: number): number => map(pixel, range, domain);
  return Object.assign((value: number) => map(value, domain, range), { invert, domain, range });
}

/** The 1, 2 or 5 times a power of ten that cuts `domain` into about `count` parts. */
function roundStep([low, high]: Ends, count: number): number {
  const exact = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(exact));
  const miss = (step: number): number => Math.abs(Math.log(step / exact));
  return [1, 2, 5, 10].map((factor) => factor * power).reduce((best, step) => (miss(step) < miss(best) ? step : best));
}

/** Keeps a quotient such as 0.3 / 0.1 from falling just short of a whole number. */
const SLACK = 1e-9;

function widened([low, high]: Ends, count: number): Ends {
  const step = roundStep([low, high], count);
  return [Math.floor(low / step + SLACK) * step, Math.ceil(high / step - SLACK) * step];
}

/** A scale with round ends that takes in `values`. */
export function fitted(values: number[], range: Ends, count: number): Scale {
  const [low, high] = values.length > 0 ? [Math.min(...values), Math.max(...values)] : [0, 1];
  const isFlat = high - low <= 1e-6 * Math.max(1, Math.abs(low));
  // Widening can call for a longer step, and so for other ends.
  return linear(widened(widened([low, isFlat ? low + Math.max(1, 1e-3 * Math.abs(low)) : high], count), count), range);
}

export interface Tick {
  value: number;
  text: string;
}

const PREFIXES = ["", "k", "M", "G", "T"];

/** About `count` round values along `scale`. From ten thousand on they are written as "20k". */
export function ticksOf({ domain }: Scale, count: number): Tick[] {
  const step = roundStep(domain, count);
  const [first, last] = [Math.ceil(domain[0] / step - SLACK), Math.floor(domain[1] / step + SLACK)];
  const largest = Math.max(...domain.map(Math.abs));
  const thousands = largest < 1e4 ? 0 : Math.floor(Math.log10(largest) / 3);
  const digits = Math.max(0, -Math.floor(Math.log10(step / 1000 ** thousands) + SLACK));
  const suffix = PREFIXES[thousands] ?? `e${3 * thousands}`;
  return Array.from({ length: last - first + 1 }, (_, index) => {
    const value = (first + index) * step + 0;
    return { value, text: (value / 1000 ** thousands).toFixed(digits).replace("-", "−") + (value ? suffix : "") };
  });
}

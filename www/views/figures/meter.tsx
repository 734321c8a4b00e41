// The scene of a smart meter: the demand, the meter's reading and the battery's charge, over time.

import type { JSX } from "preact";
import type { Meter } from "smoother-entropy";
import { household } from "../words";
import type { Contents } from "./scene";
import { tickGap } from "./timeline";
import { Heat, polyline, type XY } from "./trails";
import type { Size } from "./use-size";

/** One quantity, which takes the levels from 0 to `most`. */
interface Strip {
  id: string;
  title: string;
  meaning: string;
  most: number;
  /** The true level at each step so far. */
  levels?: number[];
  guess?: number[];
  /** The probability of each level, by step. */
  chances?: number[][];
}

/** The distribution of a quantity, from that of some items which each have a level of it. */
function tally(most: number, items: [level: number, mass: number][]): number[] {
  const masses = new Array<number>(most + 1).fill(0);
  for (const [level, mass] of items) masses[level] = (masses[level] ?? 0) + mass;
  return masses;
}

function strips(meter: Meter, { shading, step, truth, opinion, isSmall }: Contents): Strip[] {
  const demandOf = (state = 0): number => household(meter, state).demand;
  const chargeOf = (state = 0): number => household(meter, state).charge;
  const demand = { id: "demand", title: "Demand", meaning: "what the household hides", most: meter.demand };
  const charge = { id: "charge", title: "Battery", meaning: "takes up the difference", most: meter.battery };
  if (!opinion) {
    const shares = shading.slice(0, step + 1);
    const chances = shares.map((row) =>
      tally(
        meter.demand,
        Array.from(row, (share, state) => [demandOf(state), share]),
      ),
    );
    const battery = { ...charge, meaning: "its charge in each run" };
    // The demand is the same under every policy, so a small figure leaves it out.
    return isSmall ? [battery] : [{ ...demand, meaning: "the share of runs at each level", chances }, battery];
  }
  // A step's demand is served in the move to the next state, so the last state's never is.
  const served = (path: number[]): number[] => path.slice(0, -1).slice(0, step + 1);
  const { viterbi, samples } = opinion;
  const path = truth ?? viterbi;
  const all: Strip[] = [
    {
      ...demand,
      levels: truth && served(truth).map(demandOf),
      guess: served(viterbi).map(demandOf),
      chances: served(viterbi).map((_, at) =>
        tally(
          meter.demand,
          samples.map((sample) => [demandOf(sample[at]), 1 / samples.length]),
        ),
      ),
    },
    {
      id: "reading",
      title: "Meter",
      meaning: "all that the observer sees",
      most: meter.demand,
      levels: served(path).map((state, at) => demandOf(state) + chargeOf(path[at + 1]) - chargeOf(state)),
    },
    truth ? { ...charge, levels: served(truth).map(chargeOf) } : { ...charge, guess: served(viterbi).map(chargeOf) },
  ];
  return isSmall ? all.slice(0, 2) : all;
}

export function MeterScene(props: Contents & { meter: Meter; size: Size }): JSX.Element | undefined {
  const { meter, size, span, opinion, isSmall, children } = props;
  const [left, heading, bottom] = isSmall ? [1, 4, 1] : [18, 24, 20];
  const all = strips(meter, props);
  if (size.height <= bottom + all.length * heading) return undefined;
  const columns = Math.max(1, opinion ? span : span + 1);
  const [width, share] = [(size.width - left - 1) / columns, (size.height - bottom) / all.length];
  const x = (step: number): number => left + step * width;
  const rise = (most: number): number => (share - heading) / (most + 1);
  const y = (index: number, most: number, level: number): number => (index + 1) * share - (level + 0.5) * rise(most);
  const every = tickGap(width);
  return (
    <>
      {all.map(({ id, title, meaning, most, levels, guess, chances = [] }, index) => {
        const [top, height] = [index * share + heading, rise(most)];
        const stairs = (values: number[], shift: number): string =>
          polyline(
            values.flatMap((level, at) =>
              [0, 1].map((end): XY => [x(at + end) + shift, y(index, most, level) + shift]),
            ),
          );
        const cells = chances.flatMap((row, at) =>
          row.map((probability, level) => ({
            probability,
            outline: `M${x(at)} ${y(index, most, level) - height / 2}h${width}v${height}h${-width}z`,
          })),
        );
        const labelled = Array.from({ length: most + 1 }, (_, level) => level).filter(
          (level) => height > 13 || level % 2 === 0,
        );
        const [dashes, area] = [
          guess && stairs(guess, isSmall ? 1.5 : 2.5),
          levels?.length && `${stairs(levels, 0)}V${top + share - heading}H${left}z`,
        ];
        return (
          <g key={id} data-strip={id}>
            <rect class="floor framed" x={left} y={top} width={columns * width} height={share - heading} />
            <Heat cells={cells} />
            {area && id !== "demand" ? <path class={id === "reading" ? "band" : "allowed"} d={area} /> : undefined}
            {levels && <path class={id === "reading" ? "curve" : "truth fine"} d={stairs(levels, 0)} />}
            {dashes && <path class="guess fine" d={dashes} />}
            {!isSmall && (
              <g>
                <text class="plot-title" x={left} y={top - 6}>
                  {title}
                  <tspan class="plot-meaning" dx={7}>
                    {meaning}
                  </tspan>
                </text>
                {labelled.map((level) => (
                  <text key={level} class="tick end" x={left - 5} y={y(index, most, level) + 4}>
                    {level}
                  </text>
                ))}
              </g>
            )}
          </g>
        );
      })}
      {!isSmall &&
        Array.from({ length: Math.ceil(columns / every) }, (_, index) => (
          <text
            key={index}
            class={index === 0 ? "tick" : "tick middle"}
            x={index === 0 ? 0 : x(index * every + 0.5)}
            y={size.height - 5}
          >
            {index === 0 ? "step 0" : index * every}
          </text>
        )).filter((_, index) => index === 0 || x(index * every) > 44)}
      {!opinion &&
        children(
          (state, at, [right, down]) => [
            x(at + 0.5 + 0.15 * right),
            y(all.length - 1, meter.battery, household(meter, state).charge + 0.3 * down),
          ],
          isSmall ? 6 : 9,
        )}
    </>
  );
}

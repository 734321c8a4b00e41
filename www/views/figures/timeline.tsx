// The scene of a model that is no grid: states down, time across, belief as shading.

import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Description } from "smoother-entropy";
import type { Contents } from "./scene";
import { Heat, type Placement } from "./trails";
import type { Size } from "./use-size";

/** A larger model shows the states that matter most in this run, and one row for all the rest. */
const MOST_ROWS = 20;
const LONGEST_NAME = 14;

function chooseRows(count: number, shading: Contents["shading"], truth: number[] = []): number[] {
  const states = Array.from({ length: count }, (_, state) => state);
  if (count <= MOST_ROWS) return states;
  const weights = states.map((state) =>
    shading.reduce((sum, shares, step) => sum + (shares[state] ?? 0) + Number(truth[step] === state), 0),
  );
  return states
    .sort((a, b) => (weights[b] ?? 0) - (weights[a] ?? 0))
    .slice(0, MOST_ROWS - 1)
    .sort((a, b) => a - b);
}

/** How many steps apart the labels of a time axis go, where a step is `width` pixels. */
export function tickGap(width: number): number {
  return [1, 2, 5, 10, 20, 50, 100].find((gap) => gap * width > 22) ?? 200;
}

export function Timeline(props: Contents & { description: Description; size: Size }): JSX.Element {
  const { description, size, shading, span: horizon, truth, counts, isSmall, children } = props;
  const { states } = description;
  const rows = useMemo(() => chooseRows(states.length, shading, truth), [states, shading, truth]);
  const names = [
    ...rows.map((state) => states[state] ?? ""),
    ...(rows.length < states.length ? [`${states.length - rows.length} others`] : []),
  ];
  const rowOf = (state: number): number => (rows.includes(state) ? rows.indexOf(state) : rows.length);
  const longest = Math.min(LONGEST_NAME, Math.max(...names.map((name) => name.length)));
  const [left, top, bottom] = isSmall ? [1, 1, 1] : [Math.max(36, 12 + 6.6 * longest), 1, 36];
  const right = size.width - (counts ? 26 : 1);
  const width = Math.max(0, right - left) / (horizon + 1);
  const height = Math.max(0, size.height - top - bottom) / names.length;
  const place: Placement = (state, step, [right, down]) => [
    left + (step + 0.5 + 0.15 * right) * width,
    top + (rowOf(state) + 0.5 + 0.3 * down) * height,
  ];
  const every = tickGap(width);
  const cells = shading.slice(0, props.step + 1).flatMap((belief, step) => {
    const listed = rows.map((state) => belief[state] ?? 0);
    const rest = 1 - listed.reduce((sum, probability) => sum + probability, 0);
    return [...listed, rest].map((probability, row) => ({
      probability,
      outline: `M${left + step * width} ${top + row * height}h${width}v${height}h${-width}z`,
    }));
  });
  return (
    <>
      <rect class="floor framed" x={left} y={top} width={width * (horizon + 1)} height={height * names.length} />
      <path class="grid-line" d={names.map((_, row) => `M${left} ${top + row * height}H${right}`).join("")} />
      <Heat cells={cells} />
      {!isSmall && (
        <g>
          {names.map((name, row) => (
            <text key={row} class="tick end" x={left - 6} y={top + (row + 0.5) * height + 4}>
              {name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 6)}…${name.slice(-5)}` : name}
            </text>
          ))}
          {Array.from({ length: Math.floor(horizon / every) + 1 }, (_, index) => (
            <text key={index} class="tick middle" x={left + (index * every + 0.5) * width} y={size.height - 21}>
              {index * every}
            </text>
          ))}
          <text class="axis-name" x={0} y={size.height - 4}>
            ↑ state
          </text>
          <text class="axis-name end" x={size.width - 1} y={size.height - 4}>
            step →
          </text>
        </g>
      )}
      {children(place, isSmall ? 6 : Math.max(7, Math.min(10, 0.45 * height)))}
      <g font-size={13}>
        {rows.map((state, row) => (
          <text key={state} class="count" x={right + 5} y={top + (row + 0.5) * height + 4}>
            {counts?.get(state)}
          </text>
        ))}
      </g>
    </>
  );
}

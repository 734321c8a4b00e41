// The paths of a run: the observer's samples and best guess, and the truth. The grid and the timeline share them.

import type { JSX } from "preact";
import type { Opinion } from "../../run";

export type XY = [number, number];

/** Where a path is drawn for a state at a step. `nudge`, within the unit disc, keeps equal paths apart. */
export type Placement = (state: number, step: number, nudge: XY) => XY;

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/** Several times quicker than `toFixed`, which counts with thousands of points in a frame. */
function tenth(value: number): number {
  return Math.round(10 * value) / 10;
}

export function polyline(points: XY[]): string {
  // The closing "h0" gives a path of one point a dot.
  return points.length > 0 ? `M${points.map(([x, y]) => `${tenth(x)} ${tenth(y)}`).join("L")}h0` : "";
}

/** The nudge of one path in `count`. A sunflower's spiral spreads them evenly over a disc. */
export function sunflower(index: number, count: number, radius = 1): XY {
  const reach = radius * Math.sqrt((index + 0.5) / count);
  return [reach * Math.cos(index * GOLDEN_ANGLE), reach * Math.sin(index * GOLDEN_ANGLE)];
}

const SHADES = 32;

/** The index of a cell's shade. The root keeps small beliefs visible. */
function shadeOf(probability: number): number {
  return Math.round(SHADES * Math.sqrt(Math.min(1, Math.max(0, probability))));
}

export function isShaded(probability: number): boolean {
  return shadeOf(probability) > 0;
}

/** Shades cells by their probabilities. Those of one shade share a path, because a large world has thousands. */
export function Heat({ cells }: { cells: { probability: number; outline: string }[] }): JSX.Element {
  const outlines = new Array<string>(SHADES + 1).fill("");
  for (const { probability, outline } of cells) outlines[shadeOf(probability)] += outline;
  return (
    <g>
      {outlines.map(
        (outline, shade) =>
          shade > 0 && outline !== "" && <path key={shade} class="heat" d={outline} opacity={shade / SHADES} />,
      )}
    </g>
  );
}

interface GuessesProps {
  opinion: Opinion;
  place: Placement;
  /** Otherwise the state is drawn as a dot, and standing still needs no mark. */
  isRobot: boolean;
}

function along(states: number[], place: Placement, nudge: XY): XY[] {
  return states.map((state, step) => place(state, step, nudge));
}

function waits(points: XY[], states: number[] = []): XY[] {
  return points.filter((_, step) => states[step] === states[step - 1]);
}

export function Guesses({ opinion, place, isRobot }: GuessesProps): JSX.Element {
  const samples = opinion.samples.map((states, index, all) => along(states, place, sunflower(index, all.length)));
  // Where the route is plain, the doubt is in when the robot stood still, so the samples mark that too.
  const dots = samples.flatMap((points, index) => [
    ...points.slice(0, 1),
    ...(isRobot ? waits(points, opinion.samples[index]) : []),
  ]);
  const guess = polyline(along(opinion.viterbi, place, [-0.6, 0.6]));
  return (
    <>
      {samples.map((points, index) => (
        <path key={index} class="sample" d={polyline(points)} />
      ))}
      <path class="sample-dots" d={dots.map((dot) => polyline([dot])).join("")} />
      <path class="guess-halo" d={guess} />
      <path class="guess" d={guess} />
    </>
  );
}

interface TrailsProps extends GuessesProps {
  /** The true ones, up to the step on show. */
  states: number[];
  /** The robot's radius, in the drawing's units. */
  radius: number;
}

export function Trails({ states, opinion, place, radius, isRobot }: TrailsProps): JSX.Element {
  const truth = along(states, place, [0, 0]);
  const [start = [0, 0], robot = start] = [truth[0], truth.at(-1)];
  return (
    <g>
      <Guesses opinion={opinion} place={place} isRobot={isRobot} />
      <path class="truth" d={polyline(truth.slice(0, Math.max(1, truth.length - 1)))} />
      <path key={`step ${truth.length}`} class="truth newest" d={polyline(truth.slice(-2))} />
      <rect
        class="origin"
        x={start[0] - 0.4 * radius}
        y={start[1] - 0.4 * radius}
        width={0.8 * radius}
        height={0.8 * radius}
      />
      {(isRobot ? waits(truth, states) : []).map(([x, y], index) => (
        <circle key={index} class="wait" cx={x} cy={y} r={0.3 * radius} />
      ))}
      <g
        class={truth.length > 1 ? "robot moving" : "robot"}
        style={{ transform: `translate(${robot[0].toFixed(1)}px, ${robot[1].toFixed(1)}px)` }}
      >
        <Agent radius={radius} isRobot={isRobot} />
      </g>
    </g>
  );
}

export function Agent({ radius, isRobot }: { radius: number; isRobot: boolean }): JSX.Element {
  if (!isRobot) return <circle class="origin" r={0.7 * radius} />;
  return (
    <g transform={`scale(${radius})`}>
      <rect class="robot-body" x={-1} y={-0.9} width={2} height={1.8} rx={0.6} />
      <circle class="robot-eye" cx={-0.38} cy={-0.08} r={0.2} />
      <circle class="robot-eye" cx={0.38} cy={-0.08} r={0.2} />
    </g>
  );
}

// A run up to a step: on its grid, or for any other model with states down and time across.

import type { JSX } from "preact";
import type { Description, Frame, Grid, Run } from "smoother-entropy";
import { world } from "../../state/settings";
import { percent, stateName } from "../words";
import { CELL, Floor, viewBox, Walls } from "./grid-parts";
import { Timeline } from "./timeline";
import { heat, type Placement, Trails } from "./trails";
import { useSize } from "./use-size";

interface RunFigureProps {
  run: Run | undefined;
  step: number;
  name: string;
  isSmall?: boolean;
  hidesTruth?: boolean;
}

export function RunFigure({ run, step, name, isSmall = false, hidesTruth = false }: RunFigureProps): JSX.Element {
  const [element, size] = useSize();
  const description = world.value?.description;
  const frames = run?.frames.slice(0, step + 1) ?? [];
  const label = `${name}. ${description ? summary(description, frames, hidesTruth) : ""}`;
  return (
    <div ref={element} class={isSmall ? "run small" : "run"}>
      {description?.grid ? (
        <svg viewBox={viewBox(description.grid)} role="img" aria-label={label}>
          <GridRun grid={description.grid} frames={frames} hidesTruth={hidesTruth} />
        </svg>
      ) : (
        description &&
        size && (
          <svg viewBox={`0 0 ${size.width} ${size.height}`} role="img" aria-label={label}>
            <Timeline
              description={description}
              run={run}
              frames={frames}
              size={size}
              isSmall={isSmall}
              hidesTruth={hidesTruth}
            />
          </svg>
        )
      )}
    </div>
  );
}

function summary(description: Description, frames: Frame[], hidesTruth: boolean): string {
  const frame = frames.at(-1);
  if (!frame) return "No run yet.";
  const top = Math.max(...frame.belief);
  const likeliest = `The likeliest state is ${stateName(description, frame.belief.indexOf(top))}, at ${percent(top)}.`;
  if (hidesTruth) return likeliest;
  return `At step ${frames.length - 1} the true state is ${stateName(description, frame.state)}. ${likeliest} The best guess at the path is right with probability ${percent(frame.viterbiProbability)}.`;
}

function GridRun({ grid, frames, hidesTruth }: { grid: Grid; frames: Frame[]; hidesTruth: boolean }): JSX.Element {
  const corner = (state: number): [number, number] => [
    Math.floor(state / grid.rows) * CELL,
    (state % grid.rows) * CELL,
  ];
  // Paths drift across their cells as time passes, so that waiting and doubling back can both be seen.
  const place: Placement = (state, step, [right, down]) => {
    const [x, y] = corner(state);
    const drift = CELL * (0.5 + 0.52 * ((step + 0.5) / ((grid.horizon ?? 0) + 1) - 0.5));
    return [x + drift + 0.17 * CELL * right, y + drift + 0.17 * CELL * down];
  };
  return (
    <>
      <Floor grid={grid} />
      <g>
        {frames.at(-1)?.belief.map((probability, state) => {
          const [x, y] = corner(state);
          return (
            probability > 1e-4 && (
              <rect key={state} class="heat" x={x} y={y} width={CELL} height={CELL} opacity={heat(probability)} />
            )
          );
        })}
      </g>
      <Walls grid={grid} />
      <Trails
        frames={frames}
        place={place}
        radius={Math.min(0.4 * CELL, 6 + 1.6 * Math.max(grid.rows, grid.columns))}
        marksWaiting
        hidesTruth={hidesTruth}
      />
    </>
  );
}

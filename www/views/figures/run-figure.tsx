// One run up to a step, with what its observer makes of it.

import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Description } from "smoother-entropy";
import { type Frame, opinionOf, type Run } from "../../run";
import { world } from "../../state/settings";
import { percent, stateName } from "../words";
import { Scene } from "./scene";
import { Trails } from "./trails";

/** The most points of sampled paths in a small figure, where more would only be a blur. */
const SMALL_POINTS = 600;

interface RunFigureProps {
  run: Run | undefined;
  step: number;
  name: string;
  isSmall?: boolean;
  hidesTruth?: boolean;
}

export function RunFigure({ run, step, name, isSmall = false, hidesTruth = false }: RunFigureProps): JSX.Element {
  const description = world.value?.description;
  const frames = run?.frames.slice(0, step + 1) ?? [];
  const whole = useMemo(() => {
    const all = run?.frames ?? [];
    return { shading: all.map(({ belief }) => belief), truth: hidesTruth ? undefined : all.map(({ state }) => state) };
  }, [run, hidesTruth]);
  const mostSamples = isSmall ? Math.ceil(SMALL_POINTS / (run?.frames.length ?? 1)) : undefined;
  const frame = frames.at(-1);
  const opinion = frame && opinionOf(frame, mostSamples);
  const label = `${name}. ${description ? summary(description, frames, hidesTruth) : ""}`;
  return (
    <Scene label={label} step={step} opinion={opinion} isSmall={isSmall} {...whole}>
      {(place, radius) =>
        opinion &&
        !hidesTruth && (
          <Trails
            states={frames.map(({ state }) => state)}
            opinion={opinion}
            place={place}
            radius={radius}
            isRobot={description?.grid !== undefined}
          />
        )
      }
    </Scene>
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

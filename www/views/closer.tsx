// Depth for those who look: why the policy chose as it did, how good it is, and the figures as tables.

import type { JSX } from "preact";
import { step } from "../state/playback";
import { curve, gap, objectiveAt, shown } from "../state/results";
import { beta, gapBeta, method, unit, world } from "../state/settings";
import { Choice, DataTable, Fold, Section } from "./controls";
import { fixed, inUnit, narration, PENDING, percent, signed, stateName, tone, withError } from "./words";

/** The most controls that are listed; a model with more shows its best. */
const MOST_CONTROLS = 8;

function ControlValues(): JSX.Element {
  const [frames, names] = [shown.value?.run.frames ?? [], world.value?.description.controls ?? []];
  // The last step has no control, so the one before it stays on show.
  const at = Math.max(0, Math.min(step.value, frames.length - 2));
  const { controlValues = [], control } = frames[at] ?? {};
  const best = Math.min(...controlValues);
  const all = names.map((name, index) => ({
    name,
    isChosen: index === control,
    excess: (controlValues[index] ?? Number.NaN) - best,
  }));
  const listed =
    all.length > MOST_CONTROLS
      ? all.sort((a, b) => Number(b.isChosen) - Number(a.isChosen) || a.excess - b.excess).slice(0, MOST_CONTROLS)
      : all;
  const widest = Math.max(1e-9, ...listed.map((row) => row.excess));
  return (
    <div class={tone(beta.value)}>
      <h3>Why this move, at step {at}?</h3>
      <p class="aside">
        How much each control would add to the objective, by the policy’s own estimate. A near tie can go either way.
      </p>
      <ul class="bars" id="control-values">
        {listed.map(({ name, isChosen, excess }) => (
          <li key={name} class={isChosen ? "chosen" : ""}>
            <span>{name}</span>
            <span class="bar">{excess >= 0 && <i style={{ width: `${(100 * excess) / widest}%` }} />}</span>
            <span>{excess >= 0 ? `${isChosen ? "chosen: " : ""}+${fixed(excess, 3)}` : PENDING}</span>
          </li>
        ))}
      </ul>
    </div>
  );
}

function Quality(): JSX.Element {
  const objective = shown.value && objectiveAt(shown.value, beta.value);
  const isAsked = gapBeta.value === beta.value;
  const proof = gap.value?.beta === beta.value ? gap.value : undefined;
  const caveat = world.value?.description.isContinuous
    ? " The proof is for the sensor’s readings sorted into bins."
    : "";
  return (
    <div>
      <h3>How good is this policy?</h3>
      <p class="aside">
        Its objective, β × entropy in nats + cost, is{" "}
        <strong id="objective">{objective === undefined ? PENDING : fixed(objective, 3)}</strong>. Lower is better.
      </p>
      <button
        type="button"
        disabled={isAsked}
        onClick={() => {
          gapBeta.value = beta.value;
        }}
      >
        Prove how far from optimal
      </button>
      <p class="aside proof" id="gap">
        {proof && objective !== undefined
          ? `No policy can score below ${fixed(proof.lowerBound, 3)}, so this one is at most ${fixed(Math.max(0, objective - proof.lowerBound), 3)} from optimal${proof.isFinal ? ", and probably much nearer." : "; still tightening…"}${caveat}`
          : isAsked
            ? "Working on a lower bound…"
            : "That takes about ten seconds, so it is done only on request."}
      </p>
    </div>
  );
}

function Switches(): JSX.Element {
  return (
    <div>
      <h3>Another way to see it</h3>
      <Choice
        legend="Solver"
        options={[
          ["adaptive", "Ours"],
          ["base-points", "The paper’s base points"],
        ]}
        value={method.value}
        onChange={(chosen) => {
          method.value = chosen;
        }}
      />
      <p class="aside">
        The paper approximates the entropy at a few fixed beliefs. Ours follows the beliefs that the robot meets.
      </p>
      <Choice
        legend="Unit of entropy"
        options={[
          ["nats", "nats"],
          ["bits", "bits"],
        ]}
        value={unit.value}
        onChange={(chosen) => {
          unit.value = chosen;
        }}
      />
    </div>
  );
}

function RunTable(): JSX.Element | undefined {
  const [description, frames] = [world.value?.description, shown.value?.run.frames ?? []];
  if (!description) return undefined;
  const guess = frames.at(-1)?.viterbi ?? [];
  const rows = frames.map((frame, at) => [
    at,
    stateName(description, frame.state),
    narration(description, frame),
    percent(frame.belief[frame.state] ?? 0),
    stateName(description, guess[at] ?? 0),
  ]);
  return (
    <DataTable
      label="The run on show"
      columns={["Step", "True state", "What happens", "Belief in the true state", "Observer’s final guess"]}
      rows={rows}
    />
  );
}

function CurveTable(): JSX.Element {
  const rows = curve.value.map(({ beta: weight, entry: { score } }) => [
    signed(weight),
    withError(score.smootherEntropy, inUnit),
    withError(score.mapError),
    score.mapErrorBounds.map((bound) => fixed(bound, 3)).join(" to "),
    withError(score.cost),
  ]);
  return (
    <DataTable
      label="The curves"
      columns={["β", `Smoother entropy (${unit.value})`, "MAP error", "Range that the entropy allows", "Cost"]}
      rows={rows}
    />
  );
}

export function Closer(): JSX.Element {
  return (
    <Section id="closer" title="Look closer" lead="These follow the run and the slider above.">
      <div class="columns">
        <ControlValues />
        <Quality />
        <Switches />
      </div>
      <Fold summary="The run as a table">
        <RunTable />
      </Fold>
      <Fold summary="The curves as a table, with standard errors">
        <CurveTable />
      </Fold>
    </Section>
  );
}

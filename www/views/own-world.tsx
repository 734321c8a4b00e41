// Presets, files, and the settings of a grid.

import type { JSX } from "preact";
import type { Grid, GridSensor } from "smoother-entropy";
import { PAGE_LIMITS } from "../protocol";
import { LARGEST_SIDE, resized, withSensor } from "../state/grid-edits";
import { horizon, step } from "../state/playback";
import { catalogue, shown } from "../state/results";
import { beta, DEFAULTS, world } from "../state/settings";
import { canUndo, editGrid, grid, openFile, openPreset, setHorizon, undo } from "../state/worlds";
import { Choice, NumberField, Section } from "./controls";
import { RunFigure } from "./figures/run-figure";
import { GridEditor } from "./grid-editor";
import { entropyText, PENDING, signed, tone } from "./words";

const SENSORS: [GridSensor["kind"], string][] = [
  ["wall-count", "Counts walls"],
  ["each-wall", "Reads each wall"],
  ["beacon", "Distance to a beacon"],
];

function GridSettings({ edited }: { edited: Grid }): JSX.Element {
  const { rows, columns, sensor, move_success = 1, miss_cost = 1 } = edited;
  return (
    <>
      <NumberField
        label="Rows"
        value={rows}
        range={[1, LARGEST_SIDE]}
        step={1}
        onChange={(value) => editGrid(resized(edited, value, columns))}
      />
      <NumberField
        label="Columns"
        value={columns}
        range={[1, LARGEST_SIDE]}
        step={1}
        onChange={(value) => editGrid(resized(edited, rows, value))}
      />
      <NumberField
        label="Chance that a move works"
        value={move_success}
        range={[0, 1]}
        step={0.05}
        onChange={(value) => editGrid({ ...edited, move_success: value })}
      />
      <NumberField
        label="Cost of missing the goal"
        value={miss_cost}
        range={[0.01, 1000]}
        step={0.5}
        onChange={(value) => editGrid({ ...edited, miss_cost: value })}
      />
      <label class="field">
        <span>Sensor</span>
        <select
          value={sensor?.kind}
          onChange={(event) => editGrid(withSensor(edited, event.currentTarget.value as GridSensor["kind"]))}
        >
          {SENSORS.map(([kind, title]) => (
            <option key={kind} value={kind}>
              {title}
            </option>
          ))}
        </select>
      </label>
      {sensor?.kind === "beacon" ? (
        <NumberField
          label="Noise, in cells"
          value={sensor.deviation}
          range={[0.01, 100]}
          step={0.1}
          onChange={(deviation) => editGrid({ ...edited, sensor: { ...sensor, deviation } })}
        />
      ) : (
        sensor && (
          <NumberField
            label="Chance of misreading a wall"
            value={sensor.error}
            range={[0, 1]}
            step={0.05}
            onChange={(error) => editGrid({ ...edited, sensor: { ...sensor, error } })}
          />
        )
      )}
    </>
  );
}

function Preview(): JSX.Element {
  const entropy = shown.value?.score.smootherEntropy.mean;
  return (
    <figure class={`preview ${tone(beta.value)}`}>
      <RunFigure
        run={shown.value?.run}
        step={step.value}
        name="Your world, solved"
        isSmall={grid.value !== undefined}
      />
      <figcaption>
        At β = {signed(beta.value)}: {entropy === undefined ? PENDING : entropyText(entropy)}.{" "}
        <a href="#top">Back to the slider</a>
      </figcaption>
    </figure>
  );
}

export function OwnWorld(): JSX.Element {
  const { presets } = catalogue.value;
  const current = world.value;
  const hint = presets.find((preset) => preset.name === current?.preset)?.hint;
  const summary =
    current &&
    `This is ${current.file}: ${current.description.states.length} states and ${current.description.controls.length} controls.`;
  return (
    <Section
      id="own-world"
      title="Your own world"
      lead="Pick a preset, draw on the grid, or drop a .pomdp or JSON model anywhere on the page. Everything is solved again at once."
    >
      <div class="row">
        <Choice
          legend="Preset"
          options={presets.map(({ name, title }) => [name, title])}
          value={current?.preset}
          onChange={openPreset}
        />
        <label class="button">
          Open a model file…
          <input
            type="file"
            onChange={({ currentTarget }) => {
              const file = currentTarget.files?.[0];
              if (file) void openFile(file);
              currentTarget.value = "";
            }}
          />
        </label>
      </div>
      <p class="aside hint">{hint ?? summary}</p>
      <div class="workshop">
        {grid.value && <GridEditor grid={grid.value} />}
        <div class="settings">
          <NumberField
            label="Horizon, in steps"
            value={grid.value?.horizon ?? horizon.value}
            range={[0, PAGE_LIMITS.horizon]}
            step={1}
            onChange={setHorizon}
          />
          {grid.value && <GridSettings edited={grid.value} />}
          <div class="row">
            <button type="button" disabled={!canUndo.value} onClick={undo}>
              Undo
            </button>
            <button
              type="button"
              disabled={current?.preset === DEFAULTS.preset}
              onClick={() => openPreset(DEFAULTS.preset)}
            >
              Back to the paper’s grid
            </button>
          </div>
        </div>
        <Preview />
      </div>
    </Section>
  );
}

import type { JSX } from "preact";
import type { Comparison } from "smoother-entropy";
import { step } from "../state/playback";
import { contenders } from "../state/results";
import { showsPublished, unit } from "../state/settings";
import { DataTable, Section } from "./controls";
import { RunFigure } from "./figures/run-figure";
import { Transport } from "./stage";
import { fixed, inUnit, PENDING, signed, tone, withError } from "./words";

const AIMS: Record<string, string> = {
  marginal: "be sure of each state as it comes",
  terminal: "be sure of the last state",
  directed: "let the readings tell little",
};

function aim({ objective, beta }: Comparison): string {
  return AIMS[objective] ?? `${beta > 0 ? "reveal" : beta < 0 ? "hide" : "ignore"} the path, β = ${signed(beta)}`;
}

function Runs(): JSX.Element {
  return (
    <div class="six" data-figure="comparison">
      {contenders.value.map((contender) => (
        <figure key={contender.title} class={tone(contender.objective === "directed" ? -1 : contender.beta)}>
          <RunFigure run={contender.entry?.run} step={step.value} name={contender.title} isSmall />
          <figcaption>
            <strong data-label>{contender.title}</strong>
            <span data-label>{aim(contender)}</span>
          </figcaption>
        </figure>
      ))}
    </div>
  );
}

export function Compare(): JSX.Element {
  const note = contenders.value[0]?.published?.note;
  const isQuoting = showsPublished.value && note !== undefined;
  const rows = contenders.value.map(({ title, entry, published }) => [
    title,
    ...(entry
      ? [withError(entry.score.cost), withError(entry.score.smootherEntropy, inUnit), withError(entry.score.mapError)]
      : [PENDING, PENDING, PENDING]),
    ...(isQuoting && published
      ? [published.cost, published.smootherEntropy, published.mapError].map((figure) => (
          <i key={figure}>{fixed(figure, 3)}</i>
        ))
      : []),
  ]);
  const columns = [
    "Policy",
    "Cost",
    `Smoother entropy (${unit.value})`,
    "MAP error",
    ...(isQuoting ? ["Quoted cost", "Quoted entropy", "Quoted MAP error"] : []),
  ];
  return (
    <Section
      id="compare"
      title="Compare"
      lead="The paper’s six policies, on the same luck. The three older measures each watch only part of the picture; the smoother entropy is about the whole path."
    >
      <Runs />
      <Transport />
      <DataTable label="The six policies, with standard errors" columns={columns} rows={rows} />
      {note && (
        <label class="check">
          <input
            type="checkbox"
            checked={showsPublished.value}
            onChange={(event) => {
              showsPublished.value = event.currentTarget.checked;
            }}
          />
          Show the paper’s published table beside ours
        </label>
      )}
      {isQuoting && <p class="aside">{note}</p>}
    </Section>
  );
}

// Cost against entropy: the β curve, and the other policies as points.

import { line, symbol, symbolDiamond, symbolSquare, symbolTriangle } from "d3-shape";
import type { JSX } from "preact";
import type { Entry } from "../../protocol";
import { contenders, curve, type Point, shown } from "../../state/results";
import { beta, unit } from "../../state/settings";
import { inUnit, signed, tone } from "../words";
import { fitted, halves, Rules, tickText } from "./axes";
import { Key } from "./legend";
import { useSize } from "./use-size";

const MARGIN = { left: 40, right: 20, top: 34, bottom: 42 };
const SYMBOLS = [symbolSquare, symbolTriangle, symbolDiamond].map((shape) => symbol(shape, 64)() ?? "");
const LABELLED = [-2, 2, 0, -1, 1, -0.5, 0.5];

function Plot({
  width,
  height,
  rivals,
}: {
  width: number;
  height: number;
  rivals: (Entry | undefined)[];
}): JSX.Element {
  const all = [...curve.value.map((point) => point.entry), ...rivals, shown.value].filter(
    (entry) => entry !== undefined,
  );
  const ticks = width > 500 ? 8 : 4;
  const x = fitted(
    all.map(({ score }) => inUnit(score.smootherEntropy.mean)),
    [MARGIN.left, width - MARGIN.right],
    ticks,
  );
  const y = fitted(
    all.map(({ score }) => score.cost.mean),
    [height - MARGIN.bottom, MARGIN.top],
    5,
  );
  const place = ({ score }: Entry): [number, number] => [x(inUnit(score.smootherEntropy.mean)), y(score.cost.mean)];
  const labels: Point[] = [];
  for (const point of LABELLED.flatMap((weight) => curve.value.filter((point) => point.beta === weight))) {
    const [across, up] = place(point.entry);
    if (labels.every(({ entry }) => Math.abs(place(entry)[0] - across) > 64 || Math.abs(place(entry)[1] - up) > 18))
      labels.push(point);
  }
  const now = shown.value && place(shown.value);
  return (
    <svg
      viewBox={`0 0 ${width} ${height}`}
      role="img"
      aria-label="Cost against smoother entropy. Its numbers are in the tables of the curves and of the six policies."
    >
      <text class="plot-title" x={0} y={14}>
        Expected cost
      </text>
      <Rules scale={y} ticks={5} left={MARGIN.left} right={width - MARGIN.right} />
      {x.ticks(ticks).map((tick) => (
        <text key={tick} class="tick middle" x={x(tick)} y={height - 24}>
          {tickText(x, ticks)(tick)}
        </text>
      ))}
      <text class="axis-name middle" x={(MARGIN.left + width - MARGIN.right) / 2} y={height - 4}>
        Smoother entropy, in {unit.value}
      </text>
      {halves(curve.value).map(([side, points]) => (
        <path key={side} class={`curve ${side}`} d={line()(points.map(({ entry }) => place(entry))) ?? ""} />
      ))}
      {curve.value.map(({ beta: weight, entry }) => (
        <circle key={weight} class={`point ${tone(weight)}`} cx={place(entry)[0]} cy={place(entry)[1]} r={3} />
      ))}
      {rivals.map(
        (entry, index) =>
          entry && (
            <path key={entry.id} class="rival" d={SYMBOLS[index]} transform={`translate(${place(entry).join(" ")})`} />
          ),
      )}
      {labels.map(({ beta: weight, entry }) => (
        <text
          key={weight}
          class={`marker-value ${tone(weight)} ${weight < 0 ? "end" : ""}`}
          x={place(entry)[0] + (weight < 0 ? -10 : 10)}
          y={place(entry)[1] - 9}
        >
          β = {signed(weight)}
        </text>
      ))}
      {now && <circle class={`marker ${tone(beta.value)}`} cx={now[0]} cy={now[1]} r={6} />}
    </svg>
  );
}

export function TradeOffPlot(): JSX.Element {
  const [element, size] = useSize();
  const rivals = contenders.value.filter((contender) => contender.objective !== "smoother");
  return (
    <div class="trade-off" data-figure="trade-off">
      <div ref={element} class="plot">
        {size && <Plot {...size} rivals={rivals.map((rival) => rival.entry)} />}
      </div>
      <ul class="legend">
        <Key name="Revealing, β > 0">
          <path class="curve reveals" d="M0 8h24" />
        </Key>
        <Key name="Hiding, β < 0">
          <path class="curve hides" d="M0 8h24" />
        </Key>
        <Key name="The slider’s β">
          <circle class={`marker ${tone(beta.value)}`} cx={12} cy={8} r={6} />
        </Key>
        {rivals.map(({ title }, index) => (
          <Key key={title} name={title}>
            <path class="rival" d={SYMBOLS[index]} transform="translate(12 9)" />
          </Key>
        ))}
      </ul>
    </div>
  );
}

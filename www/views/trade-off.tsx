import type { JSX } from "preact";
import { Section } from "./controls";
import { TradeOffPlot } from "./figures/trade-off-plot";

export function TradeOff(): JSX.Element {
  return (
    <Section
      id="trade-off"
      title="The trade-off"
      lead="Moving the observer’s doubt either way has a price. The curve is the least cost found for each amount of doubt, as β runs from 2 to −2; a policy above it pays more for the same."
    >
      <TradeOffPlot />
    </Section>
  );
}

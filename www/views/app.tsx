import type { JSX } from "preact";
import { BetaSlider } from "./beta-slider";
import { Closer } from "./closer";
import { Compare } from "./compare";
import { Drive } from "./drive";
import { DropTarget } from "./drop-target";
import { Extremes } from "./extremes";
import { BetaPlots } from "./figures/beta-plots";
import { NoticeBar } from "./notice-bar";
import { OwnWorld } from "./own-world";
import { Readout } from "./readout";
import { Stage } from "./stage";
import { TakeAway } from "./take-away";
import { TradeOff } from "./trade-off";

export function App(): JSX.Element {
  return (
    <>
      <section id="top" class="first-screen" aria-label="The robot and its observer">
        <BetaSlider />
        <Stage />
        <Extremes />
        <BetaPlots />
        <Readout />
      </section>
      <Closer />
      <Compare />
      <TradeOff />
      <OwnWorld />
      <Drive />
      <TakeAway />
      <NoticeBar />
      <DropTarget />
    </>
  );
}

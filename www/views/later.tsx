import type { ComponentChildren, JSX } from "preact";
import { useRef } from "preact/hooks";
import { isBusy, isSwept } from "../state/results";
import { useInView } from "./figures/use-in-view";

/** Draws its contents once they are in view or the first curves are whole: until then the workers need the processor. */
export function Later({ children }: { children: ComponentChildren }): JSX.Element {
  const [element, isInView] = useInView(false);
  const isDue = useRef(false);
  isDue.current ||= isInView || isSwept.value || !isBusy.value;
  return <div ref={element}>{isDue.current && children}</div>;
}

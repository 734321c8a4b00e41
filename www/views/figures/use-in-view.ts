import type { RefObject } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { step } from "../../state/playback";

type Watched<T> = [RefObject<HTMLDivElement | null>, T];

/** Whether an element is in view. `atFirst` stands until the browser has said. */
export function useInView(atFirst: boolean): Watched<boolean> {
  const element = useRef<HTMLDivElement>(null);
  const [isInView, setInView] = useState(atFirst);
  useEffect(() => {
    const observer = new IntersectionObserver((changes) => setInView(changes.at(-1)?.isIntersecting ?? false));
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, []);
  return [element, isInView];
}

/** The step on show, which is followed only while an element is in view: redrawing unseen runs costs much memory. */
export function useStepInView(): Watched<number> {
  const [element, isInView] = useInView(true);
  return [element, isInView ? step.value : step.peek()];
}

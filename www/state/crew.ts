// The two workers, started when they are first needed and again after a death.

import wasm from "smoother-entropy.wasm";
import { messageOf, SIDES, type Side } from "../protocol";
import type { Methods } from "../worker/main";
import { type Answer, Helper, type Listener, Stopped } from "./helper";

const MOST_LOADS = 3;
const RETRY_MS = 500;

/** The workers could not be started at all. */
export class Unloaded extends Stopped {}

type Crew = Record<Side, Helper>;

let listener: Listener | undefined;
let starting: Promise<Crew> | undefined;
/** Kept for a restart, with all the optimising that the browser has done. */
let compiled: Promise<WebAssembly.Module> | undefined;
let crew: Crew | undefined;

/** Starts the workers, which will tell `given` what they find. */
export function hire(given: Listener): void {
  listener = given;
  // Whoever asks them first hears of a failure.
  loaded().catch(() => undefined);
}

/** Asks the worker of `side`, which holds that side's policies. Fails with {@link Unloaded} after a few tries. */
export async function askSide<Name extends keyof Methods>(
  side: Side,
  name: Name,
  ...args: Parameters<Methods[Name]>
): Answer<Name> {
  // With no `await` the question leaves before the page is drawn again, and not after.
  return (crew ?? (await loaded()))[side].call(name, ...args);
}

/** Asks something that either worker can answer. */
export function ask<Name extends keyof Methods>(name: Name, ...args: Parameters<Methods[Name]>): Answer<Name> {
  return askSide("hiding", name, ...args);
}

function loaded(): Promise<Crew> {
  starting ??= start(MOST_LOADS);
  return starting;
}

/** Both workers run this one module, so it is fetched, compiled and optimised once. */
async function compile(): Promise<WebAssembly.Module> {
  const response = await fetch(new URL(wasm, import.meta.url));
  if (!response.ok) throw new Error(`Its WebAssembly could not be fetched: error ${response.status}.`);
  // Streaming needs this type, which not every host gives.
  return response.headers.get("content-type") === "application/wasm"
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer());
}

async function start(tries: number): Promise<Crew> {
  const dismiss = (cause: string): void => {
    for (const side of SIDES) made[side].stop(cause);
  };
  const onDeath = (cause: string): void => {
    dismiss(cause);
    if (crew !== made) return;
    [crew, starting] = [undefined, undefined];
    listener?.onDeath(cause);
  };
  const make = (side: Side): Helper => new Helper(side, { ...(listener as Listener), onDeath });
  const made: Crew = { hiding: make("hiding"), revealing: make("revealing") };
  try {
    const module = compiled ?? compile();
    await Promise.all(SIDES.map((side) => made[side].load(module)));
    [crew, compiled] = [made, module];
    return made;
  } catch (error) {
    dismiss(messageOf(error));
    await new Promise((resume) => setTimeout(resume, RETRY_MS));
    if (tries > 1) return start(tries - 1);
    starting = undefined;
    throw new Unloaded(messageOf(error));
  }
}

// A worker's entry point: everything that the page can ask of WebAssembly.

import "./dispose";
import init, { type Graph, presets, sweepPlan, toCsv } from "smoother-entropy";
import {
  type Assignment,
  type Decoded,
  type Message,
  messageOf,
  type Question,
  type Upload,
  type Wish,
} from "../protocol";
import type { Run } from "../run";
import { isRefusal } from "./faults";
import { Lane } from "./lane";
import { decode, drive, simulate } from "./runs";
import { tangents } from "./tangents";
import { read } from "./worlds";

let lane: Lane | undefined;

function current(): Lane {
  if (!lane) throw new Error("no world is open yet");
  return lane;
}

const methods = {
  async load(module: WebAssembly.Module): Promise<void> {
    await init({ module_or_path: module });
  },
  read,
  catalogue: () => ({ presets: presets(), betas: sweepPlan().map((step) => step.beta) }),
  assign(assignment: Assignment, wish: Wish): void {
    lane?.close();
    lane = undefined;
    lane = new Lane(assignment, wish, (report) => tell({ news: "report", epoch: assignment.epoch, report }));
  },
  want: (wish: Wish): void => lane?.want(wish),
  ping: (): void => undefined,
  drive: (controls: number[], seed: number): Run => drive(current().model, controls, seed),
  simulate: (id: string, seed: number): Run => simulate(current().shelf.policy(id), seed),
  /** `id` is the policy that the observer knows, which only the informed agent's needs. */
  decode: (log: Upload, run: number, id: string | undefined): Decoded =>
    decode(id === undefined ? current().model : current().shelf.policy(id), log, run),
  graph: (id: string, nodes: number): Graph => current().shelf.policy(id).graph({ nodes }),
  policyDot: (id: string): string => current().shelf.policy(id).toDot(),
  policyJson: (id: string): string => current().shelf.policy(id).toJson(),
  modelJson: (beta: number): string => current().model.toJson(beta),
  modelPomdp: (): string => current().model.toPomdp(),
  csv: toCsv,
  tangents,
};

export type Methods = typeof methods;

function tell(message: Message): void {
  postMessage(message);
}

function crash(error: unknown): void {
  tell({ news: "crash", cause: messageOf(error) });
}

// An error that is thrown reaches the page by itself, but a rejection does not.
addEventListener("unhandledrejection", (event) => crash(event.reason));

addEventListener("message", async ({ data: { id, name, args } }: MessageEvent<Question>) => {
  try {
    tell({ news: "answer", id, value: await Reflect.apply(methods[name as keyof Methods], undefined, args) });
  } catch (error) {
    if (isRefusal(error)) tell({ news: "refusal", id, cause: error.message });
    else crash(error);
  }
});

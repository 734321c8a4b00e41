// One worker's share of the solving for one world: what to do next, and the policies that came of it.

import { Model, type Policy, type SolverOptions, type SweepStep, sweepPlan, type WarmStart } from "smoother-entropy";
import { type Assignment, type Entry, messageOf, type Report, SAMPLES, type Wish } from "../protocol";
import { bound, type Job, type Stage, solve } from "./jobs";

// Effort is counted in passes and not in time, so that a link gives the same figures on any machine.
const DRAFT: Stage = { passes: 4, runs: 1000 };
const COLD: Stage = { passes: 18, runs: 16_000 };
const SWEEP: Stage = { passes: 18, runs: 8000 };
const RIVAL: Stage = { passes: 18, runs: 30_000 };
const FOCUS: Stage[] = [SWEEP, { passes: 26, runs: 60_000 }];
const GAP_SECONDS = 10;

/** Bytes for one solve. A finished one keeps half, and the browser itself takes half of the page's 500 MB. */
const MEMORY = { sweep: 8 << 20, rival: 8 << 20, focus: 28 << 20, gap: 40 << 20 };

/** How long to work before looking for messages. */
const SLICE_MS = 8;

export class Lane {
  readonly model: Model;
  private readonly steps: SweepStep[];
  private readonly held = new Map<string, { entry: Entry; policy: Policy }>();
  private readonly starts = new Map<number, WarmStart>();
  /** Unfinished work, by the id of its result. */
  private readonly jobs = new Map<string, Job>();
  /** Unlike a timer, a message to oneself is not delayed, even in a hidden tab. */
  private readonly channel = new MessageChannel();
  private isAwake = false;

  constructor(
    private readonly assignment: Assignment,
    private wish: Wish,
    private readonly tell: (report: Report) => void,
  ) {
    this.model = Model.read("world.json", assignment.json);
    this.steps = sweepPlan().filter((step) => this.owns(step.beta));
    for (const { beta, after } of this.steps) {
      const stages = after === undefined ? [DRAFT, COLD] : [SWEEP];
      this.jobs.set(sweepId(beta), this.job(sweepId(beta), "sweep", { beta }, after, stages));
    }
    for (const { objective, beta } of this.model.comparisons()) {
      if (objective !== "smoother" && (objective === "directed") !== assignment.reveals) {
        this.jobs.set(objective, this.job(objective, "rival", { objective, beta }, undefined, [RIVAL]));
      }
    }
    this.channel.port1.onmessage = () => this.work();
    this.refocus();
    this.want(wish);
  }

  want(wish: Wish): void {
    const earlier = this.wish;
    this.wish = wish;
    if (wish.beta !== earlier.beta) this.refocus();
    if (wish.beta !== earlier.beta || !wish.wantsGap) this.cancel("gap");
    if (wish.wantsGap && this.owns(wish.beta) && (!earlier.wantsGap || wish.beta !== earlier.beta)) {
      const report = (lowerBound: number, isFinal: boolean): void =>
        this.tell({ kind: "gap", beta: wish.beta, lowerBound, isFinal });
      this.jobs.set("gap", bound(this.model, { beta: wish.beta, memory: MEMORY.gap }, GAP_SECONDS, report));
    }
    if (wish.seed !== earlier.seed) this.jobs.set("runs", this.rerun());
    if (!this.isAwake) this.channel.port2.postMessage(null);
    this.isAwake = true;
  }

  policy(id: string): Policy {
    const held = this.held.get(id);
    if (!held) throw new Error("that policy is still being solved");
    return held.policy;
  }

  close(): void {
    this.channel.port1.onmessage = null;
    this.channel.port1.close();
    for (const id of this.jobs.keys()) this.cancel(id);
    for (const { policy } of this.held.values()) policy.free();
    for (const start of this.starts.values()) start.free();
    this.model.free();
  }

  private owns(beta: number): boolean {
    return beta > 0 === this.assignment.reveals;
  }

  private nearest(beta: number): SweepStep | undefined {
    return this.steps.toSorted((a, b) => Math.abs(a.beta - beta) - Math.abs(b.beta - beta))[0];
  }

  private refocus(): void {
    const { beta } = this.wish;
    this.cancel("focus");
    if (!this.owns(beta)) return;
    const nearest = this.nearest(beta)?.beta;
    this.jobs.set("focus", this.job("focus", "focus", { beta }, nearest, nearest === beta ? FOCUS.slice(1) : FOCUS));
  }

  private cancel(id: string): void {
    this.jobs.get(id)?.return();
    this.jobs.delete(id);
  }

  /** Runs first, then whatever the slider's β needs for a first answer, then the curves, and only then the polish. */
  private next(): string | undefined {
    const { beta } = this.wish;
    const chain: string[] = [];
    for (
      let step = this.owns(beta) ? this.nearest(beta) : undefined;
      step;
      step = this.steps.find((other) => other.beta === step?.after)
    ) {
      chain.unshift(sweepId(step.beta));
    }
    const isAnswered = this.held.has(sweepId(beta)) || this.held.get("focus")?.entry.beta === beta;
    const curves = this.steps.map((step) => sweepId(step.beta));
    return ["runs", ...chain, isAnswered ? "" : "focus", ...curves, "focus", "gap", ...this.jobs.keys()].find((id) =>
      this.jobs.has(id),
    );
  }

  private work(): void {
    const end = performance.now() + SLICE_MS;
    for (let id = this.next(); id !== undefined; id = this.next()) {
      try {
        if (this.jobs.get(id)?.next().done) this.jobs.delete(id);
      } catch (error) {
        // After a trap, such as running out of memory, nothing in this instance can be trusted.
        if (error instanceof WebAssembly.RuntimeError || error instanceof RangeError) {
          this.tell({ kind: "crash" });
          return;
        }
        this.jobs.delete(id);
        this.tell({ kind: "refusal", message: messageOf(error) });
      }
      if (performance.now() > end) {
        this.channel.port2.postMessage(null);
        return;
      }
    }
    this.isAwake = false;
    this.tell({ kind: "idle", wish: this.wish });
  }

  private *job(
    id: string,
    role: Entry["role"],
    aim: SolverOptions & { beta: number },
    after: number | undefined,
    stages: Stage[],
  ): Job {
    const options = { ...aim, method: this.assignment.method, memory: MEMORY[role] };
    const start = after === undefined ? undefined : this.starts.get(after);
    yield* solve(this.model, options, start, stages, ({ policy, score, isFinal, warmStart }) => {
      if (role === "sweep" && warmStart) this.starts.set(aim.beta, warmStart);
      else warmStart?.free();
      this.held.get(id)?.policy.free();
      this.publish({ id, role, objective: aim.objective ?? "smoother", beta: aim.beta, isFinal, score }, policy);
    });
  }

  private publish(solved: Omit<Entry, "run">, policy: Policy): void {
    const entry = { ...solved, run: policy.simulate({ seed: this.wish.seed, samples: SAMPLES }) };
    this.held.set(entry.id, { entry, policy });
    this.tell({ kind: "entry", entry });
  }

  /** Draws every policy's run again, those nearest the slider first. */
  private *rerun(): Job {
    const distance = (entry: Entry): number => Math.abs(entry.beta - this.wish.beta);
    for (const { entry, policy } of [...this.held.values()].sort((a, b) => distance(a.entry) - distance(b.entry))) {
      this.publish(entry, policy);
      yield;
    }
  }
}

function sweepId(beta: number): string {
  return `sweep ${beta}`;
}
